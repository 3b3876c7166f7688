"""The main job without Prefect, for tests that need a quick stored run."""

from tasks.production.running import RunRequest, produce_run


def at_once(job):
    return job.run


def produce(workspace, output, kid_date=None, documents=False, only=None):
    request = RunRequest(
        workspace=workspace,
        output=output,
        kid_date=kid_date,
        documents=documents,
        only=only,
        workers=1,
    )
    return produce_run(request).run
