import httpx

from tests.workspaces import eventually


class _Patient(httpx.HTTPTransport):
    """Asks again, as Prefect's own client does, while the server's database is busy."""

    def handle_request(self, request):
        def answer():
            response = super(_Patient, self).handle_request(request)
            return response.close() if response.status_code == 503 else response

        return eventually(answer, 60)


def prefect_http(api):
    return httpx.Client(base_url=api, trust_env=False, timeout=60, transport=_Patient())
