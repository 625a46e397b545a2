# Companion never looks inside a venv, so the package always carries the block descriptions too:
# <package>/_native/grc is the one path that `wpsn doctor` can name after any kind of install.
set(destinations ${WPSN_PACKAGE_DIR}/_native/grc)
if(NOT SKBUILD)
    list(APPEND destinations ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
endif()
foreach(destination IN LISTS destinations)
    install(DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/ DESTINATION ${destination} FILES_MATCHING PATTERN *.yml)
endforeach()

file(MAKE_DIRECTORY ${WPSN_BUILD_PACKAGE_DIR}/_native)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${WPSN_BUILD_PACKAGE_DIR}/_native/grc SYMBOLIC)
