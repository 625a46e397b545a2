file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-wpsn SHARED ${sources})
target_link_libraries(gnuradio-wpsn PUBLIC gnuradio::gnuradio-runtime)
target_include_directories(
    gnuradio-wpsn PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# A fused multiply-add rounds differently, so a loop's vector body and scalar tail could disagree
# and results would depend on where the scheduler cuts the buffers.
target_compile_options(gnuradio-wpsn PRIVATE -ffp-contract=off)
set_target_properties(gnuradio-wpsn PROPERTIES CXX_VISIBILITY_PRESET hidden)

if(SKBUILD) # Wheels cannot hold the symbolic links of a versioned library.
    install(TARGETS gnuradio-wpsn DESTINATION ${WPSN_LIBRARY_DIR})
    return()
endif()

set_target_properties(
    gnuradio-wpsn PROPERTIES VERSION ${PROJECT_VERSION}
                             SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS gnuradio-wpsn EXPORT gnuradio-wpsn DESTINATION ${WPSN_LIBRARY_DIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE FILES_MATCHING PATTERN *.h)

include(CMakePackageConfigHelpers)
set(config_dir ${WPSN_LIBRARY_DIR}/cmake/gnuradio-wpsn)
write_basic_package_version_file(gnuradio-wpsnConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-wpsn FILE gnuradio-wpsnTargets.cmake NAMESPACE gnuradio::
        DESTINATION ${config_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-wpsnConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-wpsnConfigVersion.cmake
        DESTINATION ${config_dir})
