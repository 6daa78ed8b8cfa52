"""The sentences by which every solver says why it stopped short."""

CHECKPOINT = "This is a checkpoint of a run that had not ended."
INTERRUPTED = "The run was interrupted; this is the best so far."
UNFINISHED = CHECKPOINT, INTERRUPTED
OUT_OF_PRECISION = "Growth ended where the arithmetic ran out."
NO_BETTER = "Further work gave no better result, so the saved one is kept."


def at_size_limit(limit: int) -> str:
    return f"Growth ended at the size limit, {limit}; a larger max size goes further."
