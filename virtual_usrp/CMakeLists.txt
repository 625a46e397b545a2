find_package(UHD 4.0 CONFIG)
if(NOT UHD_FOUND)
    message(STATUS "UHD's headers were not found, so the virtual USRP is left out")
    return()
endif()

add_library(wpsn_virtual_usrp MODULE board.cc device.cc rack.cc streamer.cc)
target_include_directories(wpsn_virtual_usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(wpsn_virtual_usrp PRIVATE ${UHD_LIBRARIES})
set_target_properties(wpsn_virtual_usrp PROPERTIES CXX_VISIBILITY_PRESET hidden)
# Only board.cc touches samples, and UHD's templates are slow to optimise.
set_source_files_properties(device.cc PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O0>)
# UHD loads every file in a directory on UHD_MODULE_PATH, so the module has one to itself.
wpsn_package_library(wpsn_virtual_usrp uhd)
