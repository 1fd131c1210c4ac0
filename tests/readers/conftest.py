import pytest

from certify.graphs.readers import ReadOptions, read_graph


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text or bytes as a file, whose default name says nothing of the format."""
    folder = tmp_path_factory.mktemp("graphs")

    def read_content(content, name="graph", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, ReadOptions(**options))

    return read_content
