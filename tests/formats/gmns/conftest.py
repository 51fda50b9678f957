import pytest
from support.gmns_folders import ONE_ROAD, TRIPS, TWO_ZONES
from support.input_files import write


@pytest.fixture
def folder(tmp_path):
    def written(**files):
        usual = {"node": TWO_ZONES, "link": ONE_ROAD, "demand": f"{TRIPS}1,2,1000\n"}
        for name, text in (usual | files).items():
            file = name.replace("_yml", ".yml").replace("_yaml", ".yaml")
            write(tmp_path / (file if "." in file else f"{name}.csv"), text)
        return tmp_path

    return written
