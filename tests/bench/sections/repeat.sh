# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The delay of a repeated frame on an idle PC, beside two baselines.

insmod build/bare_ldisc.ko
tests/bench/ring-file "$ring" 128 4
for repeater in module bare socat; do
	measure repeat.$repeater bench-repeat $repeater "$ring" "$cycles"
done
