"""All that differs by country, by the standards' names in the workspace."""

from engine.standards.austria import AUSTRIA
from engine.standards.germany import GERMANY
from engine.standards.switzerland import SWITZERLAND

STANDARDS = {standard.name: standard for standard in (GERMANY, AUSTRIA, SWITZERLAND)}
SIMULATING = {name: standard for name, standard in STANDARDS.items() if standard.uses_paths}
