# The hash table of ids. ``Numbering`` describes its slots.

cpdef enum:
    DIRECT_DIGITS = 7  # a whole number of up to this many digits is looked up directly

cdef enum:
    INLINE_BYTES = 12  # of an id that fits in its slot

cdef enum:  # columns of keys
    KEY, HEAD, TAIL

cdef const int64_t _LOW = 0xFFFFFFFFLL
cdef const int64_t _LONG = 0xFF000000LL  # marks the tail of a long id, since no byte of UTF-8 is FF
cdef const int64_t _PLACE = 0xFFFFFFFFFFLL  # the bits of a long id's head that say where its bytes are


cdef inline uint64_t _word_at(const uint8_t[::1] data, Py_ssize_t at, Py_ssize_t count) noexcept nogil:
    """Return up to eight bytes from ``at`` on. Eight must be there, even if fewer are wanted."""
    if count <= 0:
        return 0
    return little_endian_word(&data[at + 7] - 7) & (~<uint64_t>0 >> (64 - 8 * min(count, 8)))


cdef inline uint64_t _mixed(uint64_t state, uint64_t word) noexcept nogil:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 32)


cdef inline int64_t _hash(uint64_t seed, int64_t head, int64_t tail) noexcept nogil:
    return _mixed(_mixed(seed, head & ~_PLACE if tail >= _LONG else head), tail) >> 1


cdef inline int64_t _whole_number(uint64_t word, Py_ssize_t length) noexcept nogil:
    """Return the value of a word's first bytes, or -1 unless they are digits without a leading zero."""
    cdef uint64_t digits, twos, fours
    if not 0 < length <= DIRECT_DIGITS or (length > 1 and word & 0xFF == c"0"):
        return -1
    digits = (word ^ 0x3030303030303030ULL) << (64 - 8 * length)
    if (digits | (digits + 0x0606060606060606ULL)) & 0xF0F0F0F0F0F0F0F0ULL:
        return -1
    twos = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FFULL
    fours = (twos * 100 + (twos >> 16)) & 0x0000FFFF0000FFFFULL
    return (fours * 10_000 + (fours >> 32)) & _LOW


def make_keys(const uint8_t[::1] data, const int64_t[:, ::1] spans, uint64_t seed, int64_t[:, ::1] keys):
    """Fill ``keys`` with each id's hash and the two words of its slot, or ``~value`` for a whole number."""
    cdef Py_ssize_t i, j, start, length
    cdef int64_t value, head, tail
    cdef uint64_t state
    with nogil:
        for j in range(len(spans)):
            start = spans[j, 0]
            length = spans[j, 1] - start
            head = _word_at(data, start, length)
            value = _whole_number(head, length)
            if value >= 0:
                keys[j, KEY] = ~value
                continue
            if length <= INLINE_BYTES:
                tail = _word_at(data, start + 8, length - 8)
            else:
                state = seed
                for i in range(0, length, 8):
                    state = _mixed(state, _word_at(data, start + i, length - i))
                head = <int64_t>state & ~_PLACE
                tail = <int64_t>state & _LOW | _LONG
            keys[j, KEY] = _hash(seed, head, tail)
            keys[j, HEAD] = head
            keys[j, TAIL] = tail


def look_up(
    const uint8_t[::1] data,
    const int64_t[:, ::1] spans,
    const int64_t[:, ::1] keys,
    int32_t[::1] direct,
    int64_t[:, ::1] slots,
    uint8_t[::1] text,
    int64_t[::1] used,
    int32_t[::1] numbers,
):
    """Write each id's number, and enter the new ones. ``used`` counts the ids, their bytes and the slots."""
    cdef int64_t count = used[0], size = used[1], taken = used[2], mask = len(slots) - 1
    cdef int64_t coming, key, head, tail, number, slot = 0
    cdef Py_ssize_t i, j, near, start, stop, last = len(spans) - 1
    with nogil:
        for j in range(len(spans)):
            coming = keys[min(j + 2 * AHEAD, last), KEY]
            near = min(j + AHEAD, last)
            if coming < 0:
                prefetch(direct, ~coming)
            else:
                prefetch(slots, coming & mask)
                if keys[near, KEY] >= 0 and keys[near, TAIL] >= _LONG:
                    prefetch(text, slots[keys[near, KEY] & mask, 0] & _PLACE)
            key = keys[j, KEY]
            head = keys[j, HEAD]
            tail = keys[j, TAIL]
            start = spans[j, 0]
            stop = spans[j, 1]
            if key < 0:
                number = direct[~key]
            else:
                slot = key & mask
                while slots[slot, 1] and not (
                    (slots[slot, 1] >> 32) & _LOW == tail
                    and (
                        slots[slot, 0] == head if tail < _LONG
                        else _is_at(data, start, stop, text, slots[slot, 0])
                    )
                ):
                    slot = (slot + 1) & mask
                number = slots[slot, 1] & _LOW
            if not number:
                count += 1
                number = count
                if key < 0:
                    direct[~key] = number
                else:
                    slots[slot, 0] = head if tail < _LONG else head | size
                    slots[slot, 1] = <uint64_t>tail << 32 | number
                    taken += 1
                for i in range(start, stop):
                    text[size + i - start] = data[i]
                size += stop - start + 1
                text[size - 1] = c"\n"
            numbers[j] = number - 1
    used[0] = count
    used[1] = size
    used[2] = taken


cdef inline bint _is_at(
    const uint8_t[::1] data, Py_ssize_t start, Py_ssize_t stop, const uint8_t[::1] text, int64_t head
) noexcept nogil:
    """Return whether the long id with this head is the one in a span of ``data``."""
    cdef Py_ssize_t i, place = head & _PLACE
    cdef uint8_t differs = text[place + stop - start] ^ c"\n"
    for i in range(stop - start):
        differs |= data[start + i] ^ text[place + i]
    return not differs


def rehash_ids(const int64_t[:, ::1] old, int64_t[:, ::1] new, uint64_t seed):
    """Enter the slots of one table in a larger, empty one."""
    cdef Py_ssize_t i, slot, mask = len(new) - 1
    with nogil:
        for i in range(len(old)):
            if old[i, 1]:
                slot = _hash(seed, old[i, 0], (old[i, 1] >> 32) & _LOW) & mask
                while new[slot, 1]:
                    slot = (slot + 1) & mask
                new[slot, 0] = old[i, 0]
                new[slot, 1] = old[i, 1]


def gather_ids(
    const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] order, uint8_t[::1] out
):
    """Copy the ids that begin at ``starts`` to ``out``, in this order."""
    cdef Py_ssize_t i, j, size = 0, last = len(order) - 1
    with nogil:
        for j in range(len(order)):
            prefetch(starts, order[min(j + 2 * AHEAD, last)])
            prefetch(data, starts[order[min(j + AHEAD, last)]])
            for i in range(starts[order[j]], starts[order[j] + 1]):
                out[size] = data[i]
                size += 1
