"""The answers that real models gave to the probes. answers/README.md has their origin."""

from pathlib import Path

from multiyear.auditing.audit import Audit, audit

FOLDER = Path(__file__).with_name("answers")
MODELS = {
    "Temoa 4.1.0": "temoa-4.1.0",
    "tz-osemosys 0.4.1": "tz-osemosys-0.4.1",
    "tz-osemosys 0.3.7": "tz-osemosys-0.3.7",
    "SWITCH 2.0.9": "switch-model-2.0.9.post0",
    "PyPSA 1.4.0": "pypsa-1.4.0",
    "ZEN-garden 3.4.0": "zen-garden-3.4.0",
    "urbs e542b31": "urbs-e542b31",
    "FINE 2.7.1": "fine-2.7.1",
    "oemof.solph 0.5.7": "oemof.solph-0.5.7",
    "oemof.solph 0.5.1": "oemof.solph-0.5.1",
    "OSeMOSYS 9520268": "osemosys-mathprog-9520268",
    "OSeMOSYS 1.0": "osemosys-mathprog-v1.0",
    "Hypatia acabd40": "hypatia-acabd40",
    "PREP-SHOT cde781d": "prep-shot-cde781d",
    "POMMES 0.8.0": "pommes-0.8.0",
    "Calliope 1d20d1f": "calliope-pathways-1d20d1f-share",
}


def stored_audits() -> dict[str, Audit]:
    return {model: audit(FOLDER / f"{file}.csv") for model, file in MODELS.items()}
