"""Writes points through influxdb-client, and tells a bad point from a bad moment."""

import re
from collections.abc import Sequence
from http import HTTPStatus

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from influxdb_client.service.write_service import WriteService
from urllib3.exceptions import HTTPError

from twin.monitoring.history.target import TOKEN_VARIABLE, Target

_TIMEOUT_MILLISECONDS = 10_000
_LONGEST_COMPLAINT = 300
_ABOUT_THE_POINTS = 400, 413, 422
_PARTLY_WRITTEN = 422
_ADVICE = {
    401: f"Check the token in {TOKEN_VARIABLE} or --influx-token-file.",
    403: "The token must be allowed to write to the bucket.",
    404: "Check --influx-url, --influx-org and --influx-bucket.",
}
# With no time, the server dates it, so no retention period can be against it.
_PROBE = "probe written=1i"


class UnavailableError(Exception):
    """The same points may well be taken later."""


class RefusedError(Exception):
    """These points never will be. Where `dropped` is known, the others were written."""

    def __init__(self, complaint: str, dropped: int | None) -> None:
        super().__init__(complaint)
        self.dropped = dropped


class Sink:
    """The client's own batching is not used: it holds points in memory, and gives up on them."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._client = InfluxDBClient(target.url, target.token, timeout=_TIMEOUT_MILLISECONDS)
        self._service = WriteService(self._client.api_client)  # type: ignore[no-untyped-call]

    def write(self, points: Sequence[str]) -> None:
        try:
            self._post("\n".join(points))
        except RefusedError:
            # A wrong port or a proxy may refuse everything, and that must cost no history.
            try:
                self._post(_PROBE)
            except RefusedError as refusal:
                raise UnavailableError(f"it refuses even a plain point: {refusal}") from None
            raise

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def _post(self, body: str) -> None:
        org, bucket = self._target.org, self._target.bucket
        try:
            _, status, _ = self._service.post_write_with_http_info(  # type: ignore[no-untyped-call]
                org, bucket, body.encode(), precision="ns", content_type="text/plain; charset=utf-8"
            )
        except ApiException as error:
            said = error.message or ""
            said = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
            complaint = f"{error.status} {self._fit_for_log(said)} {_ADVICE.get(error.status, '')}"
            if error.status not in _ABOUT_THE_POINTS:
                raise UnavailableError(complaint.strip()) from None
            counted = re.search(r"dropped=(\d{1,9})", said)
            dropped = int(counted[1]) if counted and error.status == _PARTLY_WRITTEN else None
            raise RefusedError(complaint.strip(), dropped) from None
        except (HTTPError, OSError) as error:
            raise UnavailableError(self._fit_for_log(str(error.__cause__ or error))) from None
        if status != HTTPStatus.NO_CONTENT:
            raise UnavailableError(f"it answered {status}, as InfluxDB doesn't. {_ADVICE[404]}")

    def _fit_for_log(self, text: str) -> str:
        """A server may quote the request."""
        hidden = text.replace(self._target.token, "***") if self._target.token else text
        return repr(hidden[:_LONGEST_COMPLAINT])
