import pandas as pd
import pytest

import tailexp


@pytest.fixture
def load(tmp_path):
    def load(content, encoding="utf-8", **options):
        text = content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False)
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return tailexp.create("data", "file", path=str(tmp_path / "a.csv"), **options).load(0)

    return load
