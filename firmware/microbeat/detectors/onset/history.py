"""The last sixteen peaks that could be beats, and where each one stands in the rhythm."""

from array import array

from microbeat.viper import const, micropython, ptr32

_SAMPLE_MASK = const(0x0FFFFFFF)
_MID = const(1024)

_FAR = const(1000)  # samples: 4 s, beyond which nothing bears on a peak
_NEAR = const(80)  # samples: the reach of a T wave
_SHORTEST_RR = const(52)  # samples: 288 bpm
LONGEST_RR = const(560)  # samples: 27 bpm
_PERIOD = const(64)  # the unit of phase: one usual RR interval
_SURE = const(64)  # odds beyond this, 4 nats, count no more
_LEAST_TRUST = const(24 * 16)  # for a beat to be familiar: 1.5 nats
FAMILIAR = const(256)  # the odds of a beat that needed no network, which gives 255 at most

# The ring of entries, each of four words.
_ENTRY = const(4)
_ENTRY_MASK = const(63)
_TIME = const(0)  # the sample number of its centre
ODDS = const(1)  # log-odds in 16ths, plus _MID: first the shape network's, then the final ones
_LEVEL = const(2)  # its size, as a logarithm
LIKENESS = const(3)

# The state after the ring.
NEWEST = const(64)  # index of the last entry
_RR = const(65)  # the usual interval, in samples
_SPREAD = const(66)  # how far intervals stray from it, in 1024ths of it
_TRUST = const(67)  # the usual odds of the recent beats, in 256ths
_BEATS = const(68)  # how many have been accepted, up to 8
LAST_BEAT = const(69)  # the sample number of the last one
_PROOF = const(70)  # up to 1024: grows with each familiar beat, and fades slowly with the others


def history_state(start: int) -> "array[int]":
    long_ago = (start - 2 * _FAR) & _SAMPLE_MASK
    return array("i", [long_ago, 0, 0, 0] * 16 + [0, 200, 256, 0, 0, long_ago, 0])


@micropython.viper
def propose(past: ptr32, centre: int, level: int, likeness: int) -> int:
    """Write a peak after the newest entry, and return its index. Setting `NEWEST` keeps it."""
    entry = (past[NEWEST] + _ENTRY) & _ENTRY_MASK
    past[entry + _TIME] = centre
    past[entry + _LEVEL] = level
    past[entry + LIKENESS] = likeness
    return entry


@micropython.viper
def keep_if_on_time(past: ptr32, entry: int) -> int:
    """Keep a proposed entry as a familiar beat, and return 1, if it follows a run of sure beats
    with no other entry between, at no less than 2/3 of the usual interval.
    """
    since = (past[entry + _TIME] - past[LAST_BEAT]) & _SAMPLE_MASK
    if past[past[NEWEST] + _TIME] != past[LAST_BEAT] or past[_TRUST] < _LEAST_TRUST:
        return 0
    if since * 3 < past[_RR] * 2 or since > LONGEST_RR or since < _SHORTEST_RR:
        return 0
    past[entry + ODDS] = _MID + FAMILIAR
    past[NEWEST] = entry
    return 1


@micropython.viper
def find_twin(past: ptr32, entry: int) -> int:
    """The entry of the 3 s before this one that is nearest to it in size; itself if none is."""
    twin = other = entry
    least = 24
    while other != (past[NEWEST] + 2 * _ENTRY) & _ENTRY_MASK:
        other = (other - _ENTRY) & _ENTRY_MASK
        distance = (past[entry + _TIME] - past[other + _TIME]) & _SAMPLE_MASK
        if distance > 750:
            break
        unlike = past[entry + _LEVEL] - past[other + _LEVEL]
        unlike = (unlike if unlike > 0 else 0 - unlike) + (distance >> 6)
        if unlike < least and distance > _SHORTEST_RR:
            least = unlike
            twin = other
    return twin


@micropython.viper
def describe_twins(
    past: ptr32, entry: int, twin: int, its_twin: int, inputs: ptr32, out: int
) -> int:
    """Write whether the three are evenly spaced, beats or not, and return the last spacing."""
    last = (past[entry + _TIME] - past[twin + _TIME]) & _SAMPLE_MASK
    miss = ((past[twin + _TIME] - past[its_twin + _TIME]) & _SAMPLE_MASK) - last
    inputs[out] = _MID + 64
    if last > 3 * miss and last + 3 * miss > 0:
        inputs[out] = _MID - 64 + (miss if miss > 0 else 0 - miss) * 384 // last
    return last


@micropython.viper
def survey(past: ptr32, entry: int, way: int, inputs: ptr32, out: int) -> int:
    """Write twelve inputs about the peaks before (`way` -1) or after (1) an entry.

    Return the distance to the nearest likely beat that way. Values stay within 19 bits.
    """
    rr = past[_RR]
    near = early = once = twice = 0 - _SURE
    first = second = third = _FAR  # distances to the three nearest likely beats
    inputs[out] = _MID - _SURE
    inputs[out + 1] = inputs[out + 2] = _MID
    end = past[NEWEST] if way > 0 else (past[NEWEST] + 2 * _ENTRY) & _ENTRY_MASK
    other = entry
    while other != end and third == _FAR:
        other = (other + way * _ENTRY) & _ENTRY_MASK
        distance = (past[other + _TIME] - past[entry + _TIME]) * way & _SAMPLE_MASK
        if distance >= _FAR:
            break
        odds = past[other + ODDS] - _MID
        if odds > 0:
            if first == _FAR:
                first = distance
                inputs[out] = _MID + (odds >> 1 if odds < 2 * _SURE else _SURE)
                inputs[out + 1] = _MID + 2 * (past[entry + _LEVEL] - past[other + _LEVEL])
                inputs[out + 2] = _MID + past[other + LIKENESS] - 64
            elif second == _FAR:
                second = distance
            else:
                third = distance
            if odds > _SURE:
                odds = _SURE
        phase = distance * _PERIOD // rr
        if distance < _NEAR and odds > near:
            near = odds
        if phase < _PERIOD * 3 // 4 and odds > early:
            early = odds
        # A peak one or two intervals away speaks for this one, the less the further off it is.
        miss = (phase + _PERIOD // 2 & _PERIOD - 1) - _PERIOD // 2
        odds -= 5 * (miss if miss > 0 else 0 - miss)
        if phase - miss == _PERIOD and odds > once:
            once = odds
        elif phase - miss == 2 * _PERIOD and odds > twice:
            twice = odds
    inputs[out + 3] = _MID + near
    inputs[out + 4] = _MID + early
    inputs[out + 5] = _MID + once
    inputs[out + 6] = _MID + twice
    inputs[out + 7] = _MID + (first - 100 if first < 100 else first - 100 >> 3)
    miss = first * _PERIOD // rr - _PERIOD
    inputs[out + 8] = _MID + miss
    inputs[out + 9] = _MID - 64 + 3 * (miss if miss > 0 else 0 - miss)
    # Does the interval repeat the next one along, or as in bigeminy the one after that?
    miss = (second - 2 * first) * 3 * _PERIOD // first
    inputs[out + 10] = _MID + ((miss if miss > 0 else 0 - miss) - 64 if second < _FAR else 64)
    miss = (third - second - first) * 3 * _PERIOD // first
    inputs[out + 11] = _MID + ((miss if miss > 0 else 0 - miss) - 64 if third < _FAR else 64)
    return first


@micropython.viper
def describe_rhythm(past: ptr32, inputs: ptr32, out: int) -> int:
    """Write four inputs: the usual interval, its spread, and how well beats have been followed."""
    inputs[out] = _MID + (past[_RR] - 200 >> 1)
    inputs[out + 1] = _MID + (past[_SPREAD] >> 2) - 32
    inputs[out + 2] = _MID + (past[_TRUST] >> 4) - 64
    inputs[out + 3] = _MID + (past[_PROOF] >> 3) - 64
    return 0


@micropython.viper
def describe_entry(past: ptr32, entry: int, span: int, floor: int, inputs: ptr32) -> int:
    """Write inputs 1 to 5. `span` is the gap that would be left if this were no beat."""
    inputs[1] = _MID + (past[entry + ODDS] - _MID) * 2
    inputs[2] = _MID + past[entry + LIKENESS] - 64
    inputs[3] = _MID + 2 * (past[entry + _LEVEL] - floor)
    miss = span * _PERIOD // past[_RR] - _PERIOD
    inputs[4] = _MID - 64 + 3 * (miss if miss > 0 else 0 - miss)
    inputs[5] = _MID + miss - _PERIOD
    return 0


@micropython.viper
def accept(past: ptr32, entry: int, odds: int) -> int:
    """Take an entry, to which the shape network gave `odds`, as the next beat."""
    interval = (past[entry + _TIME] - past[LAST_BEAT]) & _SAMPLE_MASK
    past[LAST_BEAT] = past[entry + _TIME]
    if interval > 2 * LONGEST_RR:
        past[_TRUST] = past[_TRUST] >> 1
        past[_BEATS] = past[_BEATS] >> 2
        past[_PROOF] = past[_PROOF] >> 1
    proof = past[_PROOF]
    past[_PROOF] = proof + (1024 - proof >> 3 if odds == FAMILIAR else 0 - proof >> 8)
    if odds < 0:
        odds = 0
    elif odds > 2 * _SURE:
        odds = 2 * _SURE
    past[_TRUST] = past[_TRUST] + (odds * 16 - past[_TRUST] >> 2)
    if interval <= LONGEST_RR:
        rr = past[_RR]
        error = interval - rr
        if error > rr >> 1:
            error = rr >> 1
        past[_RR] = rr + (error + 3 >> 3) if past[_BEATS] > 3 else (rr + 3 * interval) >> 2
        stray = (error if error > 0 else 0 - error) * 1024 // rr
        past[_SPREAD] = past[_SPREAD] + (stray - past[_SPREAD] >> 3)
    if past[_BEATS] < 8:
        past[_BEATS] = past[_BEATS] + 1
    return 0
