"""The contract's month in plain Python, from the written method. It uses no rule of the engine."""

import math

from engine.contracts.kinds import CLASSIC, HYBRID


def of_year(values, month):
    return values[min(month // 12, len(values) - 1)]


class ByHand:
    def __init__(self, contract):
        self.contract, self.charges, self.months = contract, contract.charges, 12 * contract.term
        premiums = contract.premiums
        per_year = 1 if premiums.is_single else premiums.per_year
        self.due = range(0, 12 * (premiums.years or 1), 12 // per_year)
        self.gross = premiums.amount / per_year
        self.net = self.gross / (1 + premiums.tax)
        self.guaranteed_sum = contract.guaranteed_share * self.gross * len(self.due)
        if contract.kind == CLASSIC:
            # The charges on S are a small part of S, so repeating the roll finds the fixed point.
            for _ in range(40):
                self.guaranteed_sum = self._roll_guaranteed()

    def paid(self, month):
        return self.gross * sum(due <= month for due in self.due)

    def entry_and_running_costs(self, month):
        """Steps 1 and 2, before any surplus."""
        entry, running = 0.0, self.monthly_charges(month)
        if month in self.due:
            first = [due for due in self.due if due < 12 * self.charges.acquisition_years]
            if month in first:
                net_sum = self.net * len(self.due)
                entry = of_year(self.charges.acquisition, month) * net_sum / len(first)
            entry += of_year(self.charges.entry_premium, month) * self.net
            of_premium = of_year(self.charges.premium, month) * self.net
            if self.contract.premiums.is_single:
                entry += of_premium
            else:
                running += of_premium
        return entry, running

    def monthly_charges(self, month):
        yearly = of_year(self.charges.fixed, month)
        yearly += of_year(self.charges.premium_sum, month) * self.net * len(self.due)
        yearly += of_year(self.charges.guaranteed_sum, month) * max(0, self.guaranteed_sum)
        return yearly / 12

    def u(self, month):
        interest = (1 + of_year(self.contract.guaranteed_rate, month)) ** (1 / 12)
        return interest * (1 - of_year(self.charges.cover_assets, month) / 12)

    def kept(self, charge, month):
        return 1 - (1 - self.contract.cost_surplus) * of_year(charge, month) / 12

    def at_risk(self, account, month):
        death = self.contract.death
        if death.guaranteed_sum:
            return max(0, self.guaranteed_sum - self.guaranteed_after_charges[month])
        refund = death.share_of_premiums * self.paid(month)
        return max(death.share_of_value * account, refund, death.fixed) - account

    def after_risk(self, account, month, rate):
        """Step 3, and the premium taken. What survivors inherit is credited at the full rate."""
        at_risk = self.at_risk(account, month)
        if at_risk < 0 and self.contract.death.share_of_value < 1:
            return account - of_year(self.contract.death.rates, month) / 12 * at_risk, 0
        left = self.floored(account - rate * max(0, at_risk))
        return left, account - left

    def glide(self, month):
        """w."""
        if not (glide := self.contract.glide_path):
            return 0
        if not glide.years:
            return of_year(glide.share, month)
        reached = (month + 1 - self.months + 12 * glide.years) / (12 * glide.years)
        return glide.share[0] * min(max(reached, 0), 1)

    def protected_glide(self, month):
        glide = self.contract.glide_path
        return self.glide(month) if glide and glide.is_in_protected_pot else 0

    def floored(self, account):
        return account if self.contract.kind == CLASSIC else max(0, account)

    def _roll_guaranteed(self):
        """A_H: at the guaranteed rate, and without surpluses."""
        account, self.guaranteed_after_charges = 0.0, []
        for month in range(self.months):
            account += self.net * (month in self.due) - sum(self.entry_and_running_costs(month))
            self.guaranteed_after_charges.append(account)
            rate = of_year(self.contract.death.rates, month) / 12
            account = self.after_risk(account, month, rate)[0]
            account *= self.u(month)
        return account

    def required(self, month, locked):
        """G."""
        needed = max(self.contract.guaranteed_share * self.paid(month), locked)
        for later in range(month + 1, self.months):
            needed /= self.u(later)
        discount = 1.0
        for later in range(month + 1, self.months):
            if later in self.due:
                break
            needed += discount * self.monthly_charges(later)
            discount /= self.u(later)
        return needed

    def pots(self, account, month, floor, locked):
        """Step 4: cover fund, protected and free pot."""
        if self.contract.kind != HYBRID:
            return (account, 0, 0) if self.contract.kind == CLASSIC else (0, 0, account)
        # The glide path's fund has no floor here.
        floor = max(floor * (1 - self.protected_glide(month)), 1 - self.contract.assumed_loss)
        needed, f = self.required(month, locked), floor * self.kept(self.charges.fund_assets, month)
        cover = min(max((needed - f * account) / (self.u(month) - f), 0), account)
        protected = min(account - cover, needed / f) if f else account - cover
        return cover, protected, account - cover - protected

    def risk_rate(self, month):
        return (1 - self.contract.risk_surplus) * of_year(self.contract.death.rates, month) / 12

    def on_path(self, cover, protected, free, glide, gains, floor):
        """By year the account and a hybrid's bonus, and the sum of each pot's balances.

        `gains` are each year's index credit less its surplus.
        """
        account, locked, bonus, year_ends, balances = 0.0, 0.0, 0.0, [], [0.0, 0.0, 0.0]
        contract = self.contract
        for month in range(self.months):
            entry, running = self.entry_and_running_costs(month)
            costs = entry + (1 - contract.cost_surplus) * running
            account = self.floored(account + self.net * (month in self.due) - costs)
            account = self.after_risk(account, month, self.risk_rate(month))[0]
            if month % 12 == 0:
                base = max(0, account)
            pots = self.pots(account, month, floor, locked)
            balances = [so_far + pot for so_far, pot in zip(balances, pots, strict=True)]
            w, v = self.glide(month), self.protected_glide(month)
            in_funds = pots[1] * ((1 - v) * protected[month] + v * glide[month])
            in_funds += pots[2] * ((1 - w) * free[month] + w * glide[month])
            kept = self.kept(self.charges.cover_assets, month)
            bonus += pots[0] * (cover[month // 12] * kept - self.u(month))
            account = pots[0] * cover[month // 12] * kept
            account += in_funds * self.kept(self.charges.fund_assets, month)
            if month % 12 == 11:
                if contract.index:
                    account += contract.index.share * base * kept**12 * gains[month // 12]
                if month // 12 + 1 >= contract.lock_in_from:
                    locked = max(locked, contract.lock_in * account)
                is_locked = locked and month == self.months - 1
                year_ends.append((max(account, locked) if is_locked else account, bonus))
        return year_ends, balances

    def steady(self, j, mix, left_out):
        """For each year's end: the account, and the costs and risk premiums so far."""
        account, costs, risk_premiums, year_ends = 0.0, 0.0, 0.0, []
        for month in range(self.months):
            entry, running = self.entry_and_running_costs(month)
            due = entry * ("entry" not in left_out)
            due += (1 - self.contract.cost_surplus) * running * ("management" not in left_out)
            funded = account + self.net * (month in self.due)
            account = self.floored(funded - due)
            costs += funded - account

            fair = min(of_year(self.contract.death.fair_rates, month) / 12, self.risk_rate(month))
            rate = fair if "management" in left_out else self.risk_rate(month)
            rate *= "risk" not in left_out
            account, taken = self.after_risk(account, month, rate)
            risk_premiums += taken
            costs += taken * (1 - fair / rate) if rate else 0

            growth = self._steady_growth(j, mix, left_out, month)
            costs += account * ((1 + j) ** (1 / 12) - growth)
            account *= growth
            if month % 12 == 11:
                year_ends.append((account, costs, risk_premiums))
        return year_ends

    def _steady_growth(self, j, mix, left_out, month):
        cover, is_managed = mix.crediting, "management" not in left_out
        guaranteed = of_year(self.contract.guaranteed_rate, month)
        surplus = max(0, j - cover.management_cost - cover.transaction_cost - guaranteed)
        insurers = cover.management_cost + cover.owner_share + (1 - cover.participation) * surplus
        cost = insurers * is_managed + cover.transaction_cost * ("transaction" not in left_out)
        growth = mix.split[0] * (1 + j - cost) ** (1 / 12)
        growth *= self.kept(self.charges.cover_assets, month) if is_managed else 1
        kinds = {"management", "transaction", "performance"}.difference(left_out)
        protected, option, glide = (
            ((1 + j) / math.exp(sum(getattr(fund, kind) for kind in kinds))) ** (1 / 12)
            for fund in (mix.protected, mix.option, mix.glide)
        )
        w, v = self.glide(month), self.protected_glide(month)
        in_funds = mix.split[1] * ((1 - v) * protected + v * glide)
        in_funds += mix.split[2] * ((1 - w) * option + w * glide)
        growth += in_funds * (self.kept(self.charges.fund_assets, month) if is_managed else 1)
        return growth
