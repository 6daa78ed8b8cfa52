"""The sentences by which every solver says why it stopped short."""

CHECKPOINT = "This is a checkpoint of a run that had not ended."
INTERRUPTED = "The run was interrupted; this is the best so far."
UNFINISHED = CHECKPOINT, INTERRUPTED
OUT_OF_PRECISION = "Growth ended where the arithmetic ran out."
NO_BETTER = "Further work gave no better result, so the saved one is kept."


def going_further(memory: str | None) -> str:
    """Return how to raise a size limit. If memory set it, `memory` names what holds that down."""
    if memory:
        return f"{memory} allows no more, so more memory goes further"
    return "a larger max size goes further"


def at_size_limit(limit: int, memory: str | None) -> str:
    return f"Growth ended at the size limit, {limit}; {going_further(memory)}."
