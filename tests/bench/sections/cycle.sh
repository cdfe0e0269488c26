# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The shortest cycle of 128 modules, and Modbus RTU on the same wire.

shortest_cycle shortest "$cycles"
measure modbus bench-modbus "$ring" 20
