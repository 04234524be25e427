"""The sizes at which an FFT is quick."""


def fast_length(least: int) -> int:
    """The first number from this one on whose prime factors are 2, 3 and 5 alone.

    It is SciPy's `next_fast_len(least, real=True)`, without the half second that its import takes.
    """
    powers = range(int(least).bit_length() + 1)
    odd = (x for i in powers for j in powers if (x := 3**i * 5**j) < 2 * least)
    return min(x << ((least - 1) // x).bit_length() for x in odd)
