"""Feeding a machine in pieces."""


def in_chunks(machine, data, random):
    """The Trace of `data`, taken a few bytes at a time by any mix of `step` and `feed`."""
    while data:
        piece = data[: random.randint(1, 12)]
        if random.random() < 0.5:
            piece = piece[: machine.step(piece)[0]]
            assert piece
        else:
            machine.feed(piece)
        data = data[len(piece) :]
    machine.finish()
    return machine.recorder.trace()
