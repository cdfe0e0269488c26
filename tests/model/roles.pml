/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The role machine of three concentrators, a cycle at a step. Before any cycle, one may crash,
 * restart, stall or lose step, and the ring may split or heal, as often as they like.
 *
 * With TABLE defined, it prints its transitions instead, to be compared with saturn_role_next().
 */
#define N 3
#define TAKEOVER_CYCLES 1
#define STARTUP_CYCLES 2 /* stands for a second; times the rank */

/* What is proved. */
#ifndef OVERLAP_BOUND
#define OVERLAP_BOUND 2 /* cycles after the last fault or healing in which two may be active */
#endif
#ifndef SETTLE_BOUND
#define SETTLE_BOUND 14 /* cycles from the last fault to exactly one active in each part */
#endif

#define LISTENING 0
#define ACTIVE 1
#define PASSIVE 2
#define UNVERIFIED 3
#define REFUSED 4
#define DOWN 5

#define TIMEOUT 0
#define FRAME 1
#define FOREIGN_SYNC 2
#define STEP_DOWN 3
#define INVARIANTS_MATCH 4
#define INVARIANTS_DIFFER 5
#define STRAY_SYNCS 6
#define EVENTS 7

byte role[N];
byte timer[N]; /* cycles of silence; of an active one, 1 once its first cycle is over */
byte part[N]; /* those with the same number hear each other */
bit other_file[N];
bit was_refused[N];
bit sends[N];
byte quiet, overlap;
byte i, k, before, heard, leader, actives, eligible; /* 0 between steps */

inline take(c, event)
{
	before = role[c];
	if
	:: before == LISTENING && event == TIMEOUT -> role[c] = ACTIVE
	:: before == LISTENING && (event == FRAME || event == FOREIGN_SYNC) -> role[c] = UNVERIFIED
	:: before == ACTIVE && (event == FOREIGN_SYNC || event == STEP_DOWN) -> role[c] = PASSIVE
	:: before == PASSIVE && event == TIMEOUT -> role[c] = ACTIVE
	:: before == PASSIVE && event == STRAY_SYNCS -> role[c] = UNVERIFIED
	:: before == PASSIVE && event == INVARIANTS_DIFFER -> role[c] = REFUSED
	:: before == UNVERIFIED && event == TIMEOUT -> role[c] = LISTENING
	:: before == UNVERIFIED && event == INVARIANTS_MATCH -> role[c] = PASSIVE
	:: before == UNVERIFIED && event == INVARIANTS_DIFFER -> role[c] = REFUSED
	:: else
	fi;
	if
	:: role[c] != before -> timer[c] = 0
	:: else
	fi;
	was_refused[c] = was_refused[c] || role[c] == REFUSED
}

#ifdef TABLE
init
{
	byte from, event;

	for (from : 0 .. REFUSED) {
		for (event : 0 .. EVENTS - 1) {
			role[0] = from;
			take(0, event);
			printf("%d %d %d\n", from, event, role[0])
		}
	}
}
#else

inline fault(c)
{
	if
	:: role[c] = DOWN; timer[c] = 0; other_file[c] = 0; was_refused[c] = 0
	:: role[c] == DOWN -> role[c] = LISTENING
	:: role[c] == DOWN && c == 1 -> role[c] = LISTENING; other_file[c] = 1
	:: role[c] == DOWN -> role[c] = REFUSED; was_refused[c] = 1 /* a wrong checksum */
	:: take(c, STEP_DOWN)
	:: take(c, STRAY_SYNCS)
	:: part[c] = 0
	:: part[c] = c + 1
	fi
}

inline listen(c)
{
	heard = 0;
	for (k : 0 .. N - 1) {
		if
		:: k != c && sends[k] && part[k] == part[c] -> heard++; leader = k
		:: else
		fi
	}
}

#define wait_of(c) ((c + 1) * (role[c] == LISTENING -> STARTUP_CYCLES : TAKEOVER_CYCLES) + (role[c] == UNVERIFIED))

inline run_cycle(c)
{
	listen(c);
	if
	:: role[c] == DOWN || role[c] == REFUSED
	:: role[c] == ACTIVE && !timer[c] -> timer[c] = 1 /* CON-PRO-0730 */
	:: role[c] == ACTIVE && timer[c] && heard ->
		take(c, FOREIGN_SYNC);
		/* By their phases, it may yield before its own SYNC of this cycle, or after. */
		if
		:: sends[c] = 0
		:: skip
		fi
	:: role[c] == ACTIVE && timer[c] && !heard
	:: else ->
		if
		:: heard ->
			timer[c] = 0;
			if
			:: role[c] == LISTENING -> take(c, FOREIGN_SYNC)
			:: role[c] != LISTENING && other_file[c] == other_file[leader] ->
				take(c, INVARIANTS_MATCH)
			:: role[c] != LISTENING && other_file[c] != other_file[leader] ->
				take(c, INVARIANTS_DIFFER)
			:: role[c] != LISTENING /* not polled in this cycle */
			fi
		:: else ->
			timer[c]++;
			if
			:: timer[c] >= wait_of(c) -> take(c, TIMEOUT)
			:: else
			fi
		fi
	fi
}

inline check()
{
	heard = 0;
	for (i : 0 .. N - 1) {
		assert(!(was_refused[i] && role[i] == ACTIVE));
		actives = 0;
		eligible = 0;
		for (k : 0 .. N - 1) {
			actives = actives + (part[k] == part[i] && role[k] == ACTIVE);
			eligible = eligible + (part[k] == part[i] && role[k] < REFUSED)
		}
		assert(quiet < SETTLE_BOUND || actives == (eligible > 0));
		heard = heard || actives > 1
	}
	overlap = (heard -> overlap + 1 : 0);
	assert(overlap <= OVERLAP_BOUND)
}

inline tidy()
{
	d_step { c = 0; first = 0; i = 0; k = 0; before = 0; heard = 0; leader = 0; actives = 0; eligible = 0 }
}

active proctype ring()
{
	byte c, first;

	do
	:: atomic {
		select(c : 0 .. N - 1);
		fault(c);
		quiet = 0;
		overlap = 0;
		tidy()
	}
	:: atomic {
		for (c : 0 .. N - 1) {
			sends[c] = role[c] == ACTIVE
		}
		select(first : 0 .. N - 1);
		for (i : 0 .. N - 1) {
			c = (first + i) % N;
			run_cycle(c)
		}
		for (c : 0 .. N - 1) {
			sends[c] = 0
		}
		quiet = (quiet < SETTLE_BOUND -> quiet + 1 : quiet);
		d_step { check(); skip };
		tidy()
	}
	od
}
#endif
