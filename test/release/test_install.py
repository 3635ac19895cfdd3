"""Our CMakeLists.txt, under a small ament that installs rosidl's Python folder early or late."""

import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from helpers.missions import ROOT

# As rosidl_generator_py does, it writes an empty __init__.py, and has its folder installed.
AMENT = """
macro(find_package)
endmacro()
macro(ament_export_dependencies)
endmacro()
macro(ament_get_python_install_dir name)
  set(${name} python)
endmacro()
set(generated "${CMAKE_CURRENT_BINARY_DIR}/rosidl_generator_py/${PROJECT_NAME}")
macro(install_generated_in step)
  if(ORDER STREQUAL "${step}")
    install(DIRECTORY "${generated}" DESTINATION python)
  endif()
endmacro()
macro(rosidl_generate_interfaces)
  file(WRITE "${generated}/__init__.py" "")
  file(WRITE "${generated}/msg/__init__.py" "")
  install_generated_in(rosidl)
endmacro()
macro(ament_package)
  install_generated_in(ament_package)
endmacro()
"""


@pytest.mark.skipif(
    not (shutil.which("cmake") and find_spec("Cython")), reason="needs CMake and Cython"
)
@pytest.mark.parametrize("order", ["rosidl", "ament_package"], ids=["to Kilted", "from Lyrical"])
def test_our_package_survives_rosidls_in_either_order(tmp_path, order):
    def cmake(*words):
        done = subprocess.run(["cmake", *words], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr

    ament, build = tmp_path / "ament.cmake", tmp_path / "build"
    ament.write_text(AMENT)
    (build / "compiled" / "mrta_planner").mkdir(parents=True)
    values = {"CMAKE_PROJECT_INCLUDE": ament, "ORDER": order, "Python3_EXECUTABLE": sys.executable}
    cmake("-S", ROOT, "-B", build, *(f"-D{name}={value}" for name, value in values.items()))
    cmake("--install", build, "--prefix", tmp_path)

    installed, ours = tmp_path / "python" / "mrta_planner", ROOT / "mrta_planner"
    assert (installed / "__init__.py").read_text() == (ours / "__init__.py").read_text()
    assert (installed / "msg" / "__init__.py").exists()
