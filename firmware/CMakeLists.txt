# The firmware built for the host, which the virtual motes load. A mote's own build lists src/*.c.
file(GLOB sources CONFIGURE_DEPENDS src/*.c host/*.c)
add_library(wpsn-firmware MODULE ${sources})
target_include_directories(wpsn-firmware PRIVATE include)
set_target_properties(wpsn-firmware PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
wpsn_package_library(wpsn-firmware firmware)
