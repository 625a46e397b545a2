// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_wpsn_EXPORTS
#define WPSN_API __GR_ATTR_EXPORT
#else
#define WPSN_API __GR_ATTR_IMPORT
#endif
