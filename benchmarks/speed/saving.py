"""A small save, such as other people make all day."""

import secrets

from benchmarks.speed.client import Answer, Client, as_json
from benchmarks.speed.workload import Workload


class SmallSaves:
    """Adds control results, one at a time, to a chart in a method of its own."""

    def __init__(self, lims: Client) -> None:
        work, ref = Workload(1), f"Q-{secrets.token_hex(3)}"
        lims.post("methods/", **work.method(ref))
        chart = lims.post("control-charts/", method=ref, analyte=work.names[0], material="QC")
        self._path = f"control-charts/{chart['id']}/results/"

    def make_one(self, client: Client) -> Answer:
        result = {"id": secrets.token_hex(8), "value": 0.05}
        return client.ask("POST", self._path, as_json({"results": [result]}))
