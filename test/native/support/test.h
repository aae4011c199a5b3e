#pragma once

// doctest, set up the same way for every test and for main.cpp.

// One function call for each assertion: several times quicker to compile, and to run in a loop.
#define DOCTEST_CONFIG_SUPER_FAST_ASSERTS
// The sanitizers say more about a crash than doctest's handler would.
#define DOCTEST_CONFIG_NO_POSIX_SIGNALS
#include <doctest/doctest.h>

#include <cmath>

#define CHECK_NEAR(actual, expected, tolerance) CHECK_LE(std::abs((actual) - (expected)), tolerance)
