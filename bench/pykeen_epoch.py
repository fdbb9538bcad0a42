"""Prints the seconds of one epoch of PyKEEN. The arguments are a dataset's folder and Hexaproof's settings, as JSON."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from .measure import seconds


def epoch(folder: Path, settings: dict[str, Any]) -> float:
    import torch
    from pykeen.losses import CrossEntropyLoss, NSSALoss
    from pykeen.models import model_resolver
    from pykeen.training import SLCWATrainingLoop
    from pykeen.triples import TriplesFactory

    triples = TriplesFactory.from_path(folder / "train.txt")
    adversarial = NSSALoss(margin=settings["margin"], adversarial_temperature=settings["temperature"])
    model = model_resolver.make(
        settings["model"],
        triples_factory=triples,
        embedding_dim=settings["dimension"],
        loss=adversarial if settings["loss"] == "adversarial" else CrossEntropyLoss(),
        random_seed=settings["seed"],
    )
    loop = SLCWATrainingLoop(
        model=model,
        triples_factory=triples,
        optimizer=torch.optim.Adam(model.parameters(), lr=settings["rate"]),
        negative_sampler_kwargs={"num_negs_per_pos": settings["negatives"]},
        automatic_memory_optimization=False,
    )
    return seconds(lambda: loop.train(triples, num_epochs=1, batch_size=settings["batch"], use_tqdm=False))


# Importing PyKEEN makes folders there.
with tempfile.TemporaryDirectory() as scratch:
    os.environ["PYSTOW_HOME"] = scratch
    print(epoch(Path(sys.argv[1]), json.loads(sys.argv[2])))
