"""The contract's month in plain Python, from the written method. It uses no rule of the engine."""

import math
from types import SimpleNamespace

from engine.contracts.kinds import CLASSIC, HYBRID


def of_year(values, month):
    return values[min(month // 12, len(values) - 1)]


class ByHand:
    """`formulas` gives the text of each of the contract's formulas as a Python function."""

    def __init__(self, contract, formulas=None):
        self.contract, self.charges, self.formulas = contract, contract.charges, formulas
        self.months, self.held = 12 * (contract.runs_for or contract.term), 12 * contract.term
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

    def value(self, formula, month, account=None):
        names = SimpleNamespace(
            account=account,
            premium=self.gross * (month in self.due),
            premiums_paid=self.paid(month),
            premium_sum=self.gross * len(self.due),
            year=month // 12 + 1,
            month=month % 12 + 1,
            term=self.months // 12,
            age=(self.contract.entry_age or 0) + month // 12,
            single=self.contract.premiums.is_single,
        )
        return self.formulas[formula.text](names)

    def after_formula_charges(self, account, month, left_out=()):
        """The end of step 2, before the floor."""
        for charge in self.charges.by_formula:
            if charge.kind not in left_out:
                account -= self.value(charge.amount, month, account)
        return account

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
            deferred = range(month, self.months) if death.is_term_fix else ()
            worth = self.guaranteed_sum / math.prod(map(self.u, deferred))
            return max(0, worth - self.guaranteed_after_charges[month])
        if death.benefit:
            return self.value(death.benefit, month, account) - account
        refund = death.share_of_premiums * self.paid(month)
        return max(death.share_of_value * account, refund, death.fixed) - account

    def after_risk(self, account, month, rate):
        """Step 3, and the premium taken. What survivors inherit is credited at the full rate."""
        at_risk = self.at_risk(account, month)
        if at_risk < 0 and (self.contract.death.share_of_value < 1 or self.contract.death.benefit):
            return account - of_year(self.contract.death.rates, month) / 12 * at_risk, 0
        left = self.floored(account - rate * max(0, at_risk))
        return left, account - left

    def glide(self, month):
        """w."""
        if not (glide := self.contract.glide_path):
            return 0
        if not glide.years:
            return of_year(glide.share, month)
        reached = (month + 1 - self.held + 12 * glide.years) / (12 * glide.years)
        return glide.share[0] * min(max(reached, 0), 1)

    def protected_glide(self, month):
        glide = self.contract.glide_path
        return self.glide(month) if glide and glide.is_in_protected_pot else 0

    def floored(self, account):
        return account if self.contract.kind == CLASSIC else max(0, account)

    def _roll_guaranteed(self):
        """A_H: at the guaranteed rate, and without surpluses."""
        account, self.guaranteed_after_charges, self.guaranteed_by_year = 0.0, [], []
        for month in range(self.months):
            account += self.net * (month in self.due) - sum(self.entry_and_running_costs(month))
            account = self.after_formula_charges(account, month)
            self.guaranteed_after_charges.append(account)
            rate = of_year(self.contract.death.rates, month) / 12
            account = self.after_risk(account, month, rate)[0]
            account *= self.u(month)
            if month % 12 == 11:
                self.guaranteed_by_year.append(account)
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

    def over_days(self, account, month, locked, c, g, v, normals):
        """Steps 4 and 5 on each day: the closing account, and the pots' mean balances."""
        u, needed, mean = self.u(month) ** (1 / 21), self.required(month, locked), sum(normals) / 21
        kept = self.kept(self.charges.fund_assets, month)
        f, pots = (1 - self.contract.assumed_loss) * kept ** (1 / 21), [0.0, 0.0, 0.0]
        for day, normal in enumerate(normals, 1):
            cover = min(max((needed * u ** (day - 21) - f * account) / (u - f), 0), account)
            pots = [pots[0] + cover / 21, 0.0, pots[2] + (account - cover) / 21]
            move = math.log(g * kept) / 21 + v * math.sqrt(1 / 12 / 21) * (normal - mean)
            account = cover * c ** (1 / 21) + (account - cover) * math.exp(move)
        return account, pots

    def on_exit(self, account, year, withheld=0.0):
        """What an exit pays before any guarantee on surrender."""
        month, left = 12 * year - 1, max(0, account - withheld)
        charge = of_year(self.charges.surrender, month) * left
        charge += of_year(self.charges.surrender_fixed, month)
        of_premiums = of_year(self.charges.surrender_premiums, month) * self.paid(month)
        charge += of_premiums * (self.months / 12 - year)
        if self.charges.surrender_formula:
            charge += self.value(self.charges.surrender_formula, month, left)
        return max(0, left - charge)

    def risk_rate(self, month):
        return (1 - self.contract.risk_surplus) * of_year(self.contract.death.rates, month) / 12

    def on_path(self, cover, protected, free, glide, gains, floor, days=None):
        """By year the account and a hybrid's bonus, and the sum of each pot's balances.

        `gains` are each year's index credit less its surplus. `days` are the normals by month and
        day, and the volatilities of the option and of the glide path's fund.
        """
        account, locked, bonus, year_ends, balances = 0.0, 0.0, 0.0, [], [0.0, 0.0, 0.0]
        contract = self.contract
        for month in range(self.held):
            entry, running = self.entry_and_running_costs(month)
            costs = entry + (1 - contract.cost_surplus) * running
            account += self.net * (month in self.due) - costs
            account = self.floored(self.after_formula_charges(account, month))
            account = self.after_risk(account, month, self.risk_rate(month))[0]
            if month % 12 == 0:
                base = max(0, account)
            w, v = self.glide(month), self.protected_glide(month)
            kept = self.kept(self.charges.cover_assets, month)
            c, g = cover[month // 12] * kept, (1 - w) * free[month] + w * glide[month]
            if contract.is_daily:
                moves = (1 - w) * days[1] + w * days[2], days[0][month]
                account, pots = self.over_days(account, month, locked, c, g, *moves)
            else:
                pots = self.pots(account, month, floor, locked)
                in_funds = pots[1] * ((1 - v) * protected[month] + v * glide[month]) + pots[2] * g
                account = pots[0] * c + in_funds * self.kept(self.charges.fund_assets, month)
            balances = [so_far + pot for so_far, pot in zip(balances, pots, strict=True)]
            bonus += pots[0] * (c - self.u(month))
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
        for month in range(self.held):
            entry, running = self.entry_and_running_costs(month)
            invested = self.gross if self.contract.premiums.tax_is_cost else self.net
            entry += (invested - self.net) * (month in self.due)
            due = entry * ("entry" not in left_out)
            due += (1 - self.contract.cost_surplus) * running * ("management" not in left_out)
            funded = account + invested * (month in self.due)
            account = self.floored(self.after_formula_charges(funded - due, month, left_out))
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
