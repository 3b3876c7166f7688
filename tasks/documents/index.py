"""The former place of the index."""

from tasks.release.index import INDEX as INDEX
from tasks.release.index import write_index as write_index
