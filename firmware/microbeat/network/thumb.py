"""The network's kernel in Thumb assembly, for RP2 chips. It follows `plain`, step for step."""

# ruff: noqa: F821
# mypy: ignore-errors

from microbeat.viper import const, micropython, ptr16

# A ring in the plan, in bytes.
_START = const(0)
_FRAME_MASK = const(2)
_CHANNELS = const(4)
_TAPS = const(6)
_LAGS = const(8)
_RING = const(16)

_BIAS_VALUE = const(64)

# The variables at r7. The terms lie just below them on the stack, each a value and then its row.
_THIS_RING = const(0)
_MEMORY = const(4)
_ROW = const(8)
_FRAME = const(12)
_FIRST_SUM = const(16)
_TARGET = const(20)
_PLAN = const(24)
_WEIGHTS = const(28)

_ONE_MORE = const(16)  # the frame's word counts those still to come from this bit up

# Instructions that MicroPython's assembler lacks.
_LDM_R5_R2_R3 = const(0xCD0C)  # r2, r3 = the two words at r5, which moves past them
_ADD_R4_TO_R8 = const(0x44A0)  # and one more for each register after r8


@micropython.asm_thumb
def _step(r0, r1, r2, r3):
    # Take the frames of r3 through every layer, by the plan r0, the memory r1 and the weights r2.
    mov(r4, r8)
    mov(r5, r9)
    mov(r6, r10)
    mov(r7, r11)
    push({r4, r5, r6, r7})
    push({r0, r2})
    push({r0, r1, r2, r3, r4, r5})
    mov(r7, sp)
    b(LAYER)

    # Ring r0 at lag r1: its frame runs from r3 to r4.
    label(LOCATE)
    ldr(r3, [r7, _FRAME])
    sub(r3, r3, r1)
    ldrh(r1, [r0, _FRAME_MASK])
    and_(r3, r1)
    ldrh(r4, [r0, _CHANNELS])
    mul(r3, r4)
    ldrh(r1, [r0, _START])
    add(r3, r3, r1)
    ldr(r1, [r7, _MEMORY])
    add(r3, r3, r1)
    add(r4, r4, r3)
    bx(lr)

    # Gather from ring r0. r2 is the row, r5 its length, r6 the values' total and r8 the tap.
    label(LAYER)
    ldr(r2, [r7, _ROW])
    ldrh(r5, [r0, _RING + _CHANNELS])
    mov(r6, _BIAS_VALUE)
    mov(r1, 0)
    label(TAP)
    mov(r8, r1)
    lsl(r1, r1, 1)
    add(r1, r1, r0)
    ldrh(r1, [r1, _LAGS])
    bl(LOCATE)
    label(INPUT)
    ldrb(r1, [r3, 0])
    cmp(r1, 0)
    beq(ZERO)
    push({r1, r2})
    add(r6, r6, r1)
    label(ZERO)
    add(r2, r2, r5)
    add(r3, 1)
    cmp(r3, r4)
    bne(INPUT)
    mov(r1, r8)
    add(r1, 1)
    ldrh(r3, [r0, _TAPS])
    cmp(r1, r3)
    bne(TAP)
    mov(r1, _BIAS_VALUE)
    push({r1, r2})
    add(r2, r2, r5)
    str(r2, [r7, _ROW])

    lsl(r6, r6, 7)
    mov(r1, 32)
    sub(r1, r1, r6)
    str(r1, [r7, _FIRST_SUM])
    add(r0, _RING)
    str(r0, [r7, _THIS_RING])
    mov(r1, 0)
    bl(LOCATE)
    str(r3, [r7, _TARGET])

    # Weigh eight outputs, from number r6, in r0, r1, r8 to r12 and lr. If the layer has only four
    # more, the rest are made of the bytes after each row, and dropped.
    mov(r6, 0)
    label(EIGHT)
    ldr(r0, [r7, _FIRST_SUM])
    mov(r1, r0)
    mov(r8, r0)
    mov(r9, r0)
    mov(r10, r0)
    mov(r11, r0)
    mov(r12, r0)
    mov(lr, r0)
    mov(r5, sp)
    label(TERM)
    data(2, _LDM_R5_R2_R3)
    add(r3, r3, r6)
    ldrb(r4, [r3, 0])
    mul(r4, r2)
    add(r0, r0, r4)
    ldrb(r4, [r3, 1])
    mul(r4, r2)
    add(r1, r1, r4)
    ldrb(r4, [r3, 2])
    mul(r4, r2)
    data(2, _ADD_R4_TO_R8)
    ldrb(r4, [r3, 3])
    mul(r4, r2)
    data(2, _ADD_R4_TO_R8 + 1)
    ldrb(r4, [r3, 4])
    mul(r4, r2)
    data(2, _ADD_R4_TO_R8 + 2)
    ldrb(r4, [r3, 5])
    mul(r4, r2)
    data(2, _ADD_R4_TO_R8 + 3)
    ldrb(r4, [r3, 6])
    mul(r4, r2)
    data(2, _ADD_R4_TO_R8 + 4)
    ldrb(r4, [r3, 7])
    mul(r4, r2)
    data(2, _ADD_R4_TO_R8 + 6)
    cmp(r5, r7)
    bne(TERM)
    mov(r2, r12)
    mov(r3, lr)
    push({r2, r3})
    mov(r2, r8)
    mov(r3, r9)
    mov(r4, r10)
    mov(r5, r11)
    push({r0, r1, r2, r3, r4, r5})

    # Store them at r2, until r6 reaches the layer's r3 outputs.
    ldr(r0, [r7, _THIS_RING])
    ldrh(r3, [r0, _CHANNELS])
    ldr(r2, [r7, _TARGET])
    label(OUTPUT)
    pop({r1})
    asr(r1, r1, 6)
    cmp(r1, 255)
    bls(STORE)
    asr(r1, r1, 31)
    mvn(r1, r1)  # 0 if it was negative, and all ones if not
    label(STORE)
    add(r4, r2, r6)
    strb(r1, [r4, 0])
    add(r6, 1)
    cmp(r6, r3)
    beq(NEXT)
    lsl(r4, r6, 29)
    bne(OUTPUT)
    b(EIGHT)

    label(NEXT)
    mov(sp, r7)
    ldrh(r1, [r0, _TAPS])
    cmp(r1, 0)
    bne(AGAIN)
    ldr(r0, [r7, _WEIGHTS])
    str(r0, [r7, _ROW])
    ldr(r0, [r7, _PLAN])
    ldr(r3, [r7, _FRAME])
    mov(r1, 1)
    lsl(r1, r1, _ONE_MORE)
    add(r3, 1)
    sub(r3, r3, r1)
    bmi(DONE)
    str(r3, [r7, _FRAME])
    label(AGAIN)
    b(LAYER)
    label(DONE)
    pop({r0, r1, r2, r3, r4, r5})
    pop({r0, r2})
    pop({r4, r5, r6, r7})
    mov(r8, r4)
    mov(r9, r5)
    mov(r10, r6)
    mov(r11, r7)
    mov(r0, 0)


class Kernel:
    def __init__(self, plan: ptr16, memory: bytearray, weights: bytes) -> None:
        self._parts = plan, memory, weights

    def run(self, first: int, count: int) -> None:
        if count:
            plan, memory, weights = self._parts
            _step(plan, memory, weights, ((count - 1) << _ONE_MORE) + (first & 0x3FFF))

    def clear(self) -> None:
        """It keeps nothing outside the memory."""
