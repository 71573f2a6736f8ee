import pytest

from twin.line.errors import InputError
from twin.line.readers import read_tasks


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def refusal(write):
    """The message that a file is refused with. It must open with the file's name, which is cut."""

    def message(name, content):
        path = write(name, content)
        with pytest.raises(InputError) as raised:
            read_tasks(path)
        assert str(raised.value).startswith(str(path))
        return str(raised.value).replace(str(path), "")

    return message
