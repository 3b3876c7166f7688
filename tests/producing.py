"""The flow's steps up to the documents, in this thread: for tests that need a quick stored run."""

from contextlib import closing

from data.results import database
from data.results.atomic import staging
from data.results.store import Store
from tasks.documents.editions import make_documents
from tasks.production.checking import checked_copy
from tasks.production.making import Production


def at_once(job):
    return job.run


def produce(workspace, output, kid_date=None, documents=False, only=None):
    store = Store(output)
    with staging(output) as staged:
        plan, renderer = checked_copy(workspace, staged / "inputs", kid_date)
        with closing(Production(plan, store, staged, only)) as production:
            for calibration in production.horizons:
                production.check_paths(calibration)
            production.simulate(at_once, workers=1)
            run = production.store()
    if documents:
        make_documents(store, run, run.inputs, renderer, at_once, workers=1)
    database.rebuild(store)
    return run
