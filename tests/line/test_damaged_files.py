from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from twin.line.errors import InputError
from twin.line.readers import read_tasks

SAMPLES = {
    "t.csv": b'task,time,predecessors,side\na,1.5,,L\nb,2,"a",R\n',
    "t.IN2": b"2\n4\n5\n1,2\n-1,-1\n",
    "t.alb": b"<number of tasks>\n2\n<task times>\n1 4\n2 5\n<precedence relations>\n1,2\n<end>",
    "l.yaml": b"id: x\ntasks:\n- &a {id: a, time: 1}\n- {<<: *a, id: b, after: [a]}\n"
    b"stations: [{id: S, tasks: [a, b], at: [0, 1]}]\n",
}
SCRAPS = st.sampled_from([bytes([byte]) for byte in b"\n\t\0\xff \"',;:-[]{}<>*&!?#~09a"])


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_damage_never_raises_anything_but_an_input_error(write, name, data):
    content = bytearray(SAMPLES[name])
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.integers(0, 6))] = data.draw(SCRAPS)
    with suppress(InputError):
        read_tasks(write(name, bytes(content)))
