# cmake -S . -B build -DCMAKE_PREFIX_PATH=<the PREFIX of make install> && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(examples LANGUAGES CXX)

find_package(punctum 0.2 REQUIRED)

add_executable(fit fit.cpp)
target_link_libraries(fit PRIVATE punctum::static)

add_executable(spatial spatial.cpp)
target_link_libraries(spatial PRIVATE punctum::static)

add_executable(closed_loop closed_loop.cpp)
target_link_libraries(closed_loop PRIVATE punctum::static)
