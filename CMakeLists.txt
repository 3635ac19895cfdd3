cmake_minimum_required(VERSION 3.20)
project(mrta_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# An older Cython would stop the build minutes later, with a syntax error.
set(oldest_cython 3.0.8)
execute_process(COMMAND "${Python3_EXECUTABLE}" -c "import Cython; print(Cython.__version__)"
  OUTPUT_VARIABLE cython OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT cython)
  set(cython none)
endif()
if(cython VERSION_LESS oldest_cython)
  message(FATAL_ERROR "${PROJECT_NAME} needs Cython ${oldest_cython} or later, but "
    "${Python3_EXECUTABLE} has ${cython}. Install it, and build again:\n"
    "  ${Python3_EXECUTABLE} -m pip install \"Cython>=${oldest_cython}\"")
endif()

# Interfaces

set(interface_dependencies
  action_msgs builtin_interfaces diagnostic_msgs geometry_msgs nav_msgs rcl_interfaces std_msgs)
foreach(dependency ${interface_dependencies})
  find_package(${dependency} REQUIRED)
endforeach()
file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})

# Python. setup.py compiles the Cython modules, so colcon and pip build them alike.

set(compiled "${PROJECT_BINARY_DIR}/compiled")
add_custom_target(cython_modules ALL
  COMMAND "${CMAKE_COMMAND}" -E env "MRTA_CYTHON_DIR=${PROJECT_BINARY_DIR}"
    "${Python3_EXECUTABLE}" setup.py --quiet build_ext
    --build-lib "${compiled}" --build-temp "${PROJECT_BINARY_DIR}/cython_objects"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")

# rosidl installs an empty __init__.py where ours belongs: before ours up to Kilted, and after it
# from Lyrical on. With the same text in both, the order does not matter.
configure_file(${PROJECT_NAME}/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)

ament_get_python_install_dir(python_install_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${python_install_dir}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.so" EXCLUDE)
install(DIRECTORY "${compiled}/${PROJECT_NAME}" DESTINATION "${python_install_dir}")

# Executables

function(install_entry_point name module)
  configure_file(cmake/entry_point.py.in "entry_points/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/entry_points/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()

install_entry_point(planner_node ros.planner_node)
install_entry_point(executor_node ros.executor_node)
install_entry_point(simulator_node ros.simulator_node)
install_entry_point(open_rviz ros.operator.rviz)
install_entry_point(mrta cli.main)
install(PROGRAMS "${PROJECT_BINARY_DIR}/entry_points/mrta" DESTINATION bin)

install(DIRECTORY config launch examples DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE)

# Tests run from the build folder, so that they import the installed package and not the source.

include(CTest)
if(BUILD_TESTING)
  add_test(NAME pytest COMMAND "${Python3_EXECUTABLE}" -m pytest "${PROJECT_SOURCE_DIR}/test"
    -p no:cacheprovider "--junit-xml=${PROJECT_BINARY_DIR}/test_results/pytest.xml")
  set_tests_properties(pytest PROPERTIES TIMEOUT 7200)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
