/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The role machine of three concentrators, a cycle at a step. Before any cycle, one may crash,
 * restart, stall or lose step, the ring may split or heal, and its repeaters may become slow or
 * fast, as often as they like. An active one may open the ring, to scan it or to measure a place.
 *
 * All of it at once has too many states, so a run sets only some of these:
 *   ABSENT     (1 to 3) the concentrator of this rank is left out
 *   DELAYS     repeaters may be slow
 *   SCANS      a scan takes time, and opens the ring
 *   MEASURING  so does measuring a place
 *   FILES      ring files may differ. It then checks who is refused and believed, and not the bounds
 *
 * With TABLE defined, it prints its transitions instead, to be compared with saturn_role_next().
 * With STORY defined, it prints how long it waits after that story, to be compared with waits.c.
 */
#define N 3
#ifndef ABSENT
#define ABSENT 0
#endif
#ifndef DELAYS
#define DELAYS 0
#endif
#ifndef SCANS
#define SCANS 0
#endif
#ifndef MEASURING
#define MEASURING 0
#endif
#ifndef FILES
#define FILES 0
#endif

/* Times in cycles, far shorter than the real ones. A STORY is given the real ones. */
#ifndef STORY
#ifndef TAKEOVER_CYCLES
#define TAKEOVER_CYCLES (1 + DELAYS)
#endif
#define STARTUP_CYCLES (2 + DELAYS) /* stands for a second */
#define SCAN_CYCLES 3
#define GRACE_CYCLES 2
#define COLLISION_CYCLES 3
#endif

/* What is proved. */
#ifndef OVERLAP_BOUND
#define OVERLAP_BOUND 2 /* cycles for which two that can hear each other may both be active */
#endif
#ifndef SETTLE_BOUND
#define SETTLE_BOUND 40 /* cycles from the last fault to exactly one active in each part */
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

/* What an active one sends in a cycle. All but the first two open the ring, or find it open. */
#define NOTHING 0
#define POLLS 1 /* SYNC, and the polls of the standbys */
#define SCAN 2 /* SYNC, and a scan */
#define GRACE 3 /* SYNC, polls, and the grace for a measurement */
#define REOPENING 4 /* SYNC and polls, on a ring that an interrupted scan left open */

#define NOBODY N
#define rank(c) (c + 1)
/* Only slow repeaters make the same two collide again, so other runs count no collisions. */
#define OLD_AGE (DELAYS -> COLLISION_CYCLES : 1)

byte role[N];
byte wait[N]; /* the SYNCs that it may still miss */
byte age[N]; /* of an active one: its cycles, as far as they matter */
byte leader[N] = NOBODY; /* whose phase it keeps: its own, until it hears another after yielding */
bit vouched[N]; /* it believes that its leader has the same ring file */
bit saw_scan[N];
bit left_scan[N];
byte grace[N]; /* the SYNCs until the grace ends */
byte collisions[N]; /* in a row, up to 2 */
byte job[N]; /* of an active one: what it sends */
byte open_cycles[N]; /* those left in its job; in all but the last, it may be cut off */

byte part[N]; /* those with the same number hear each other */
bit slow; /* repeaters delay each frame into the next cycle */
byte sent[N], delayed[N];

/* Only the second concentrator ever has another file. */
bit other_file[N];
byte trusted_cycles; /* until it can have restarted since it was last heard with the usual one */

bit was_refused[N];
byte quiet, overlap;
byte i, k, before, heard, sender, actives, eligible; /* 0 between steps */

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
	fi
}

inline forget_leader(c)
{
	leader[c] = NOBODY;
	vouched[c] = 0;
	saw_scan[c] = 0;
	grace[c] = 0
}

#define extra_wait(c) \
	(leader[c] == c && left_scan[c] -> (rank(c) - 1) * SCAN_CYCLES : \
	(leader[c] == c && collisions[c] > 1 -> (rank(c) - 1) * COLLISION_CYCLES : \
	(saw_scan[c] -> rank(c) * STARTUP_CYCLES + SCAN_CYCLES : \
	(grace[c] -> GRACE_CYCLES : 0))))

#define wait_of(c) \
	(role[c] == LISTENING -> rank(c) * STARTUP_CYCLES : \
	(role[c] == PASSIVE || role[c] == UNVERIFIED -> \
	 rank(c) * TAKEOVER_CYCLES + (role[c] == UNVERIFIED) + extra_wait(c) : 0))

/* A transition, with all that leaving the old role and entering the new one does. */
inline change(c, event)
{
	take(c, event);
	if
	:: role[c] != before && before == ACTIVE ->
		/* Those of the best rank add nothing to its wait. */
		collisions[c] = (rank(c) > 1 && event == FOREIGN_SYNC && age[c] < OLD_AGE ->
				 (collisions[c] -> 2 : 1) : 0);
		left_scan[c] = job[c] == SCAN;
		age[c] = 0;
		job[c] = NOTHING;
		open_cycles[c] = 0
	:: role[c] != before && role[c] == ACTIVE ->
		job[c] = (SCANS && before == LISTENING -> SCAN :
			  (leader[c] == c && left_scan[c] -> REOPENING : POLLS));
		open_cycles[c] = (job[c] == POLLS -> 0 : SCAN_CYCLES);
		left_scan[c] = 0;
		forget_leader(c);
		leader[c] = c
	:: role[c] != before && (role[c] == LISTENING || role[c] == REFUSED) -> forget_leader(c)
	:: else
	fi;
	wait[c] = (role[c] == before -> wait[c] : wait_of(c));
	was_refused[c] = was_refused[c] || role[c] == REFUSED
}

inline start(c)
{
	role[c] = (rank(c) == ABSENT -> DOWN : LISTENING);
	wait[c] = wait_of(c)
}

inline miss_sync(c)
{
	wait[c]--;
	grace[c] = 0;
	if
	:: !wait[c] -> change(c, TIMEOUT)
	:: else
	fi
}

/* Whether it may have heard @k lead, or answer as a passive one, since @k could last restart. */
#define may_trust(c, k) (!other_file[c] && (!other_file[k] || trusted_cycles))

/* One that is not active hears the SYNC of @k. */
inline hear_sync(c, k)
{
	change(c, FOREIGN_SYNC);
	grace[c] = (grace[c] -> grace[c] - 1 : 0);
	vouched[c] = FILES && (vouched[c] || leader[c] == c) && may_trust(c, k);
	if
	:: leader[c] != k ->
		leader[c] = (FILES -> k : NOBODY);
		saw_scan[c] = 0;
		left_scan[c] = 0
	:: else
	fi;
	wait[c] = wait_of(c)
}

inline hear_job(c, what)
{
	saw_scan[c] = what == SCAN;
	grace[c] = (what == GRACE -> 2 : grace[c]);
	wait[c] = wait_of(c)
}

inline hear_invariants(c)
{
	if
	:: !FILES || other_file[c] == other_file[leader[c]] ->
		vouched[c] = FILES;
		change(c, INVARIANTS_MATCH)
	:: else -> change(c, INVARIANTS_DIFFER)
	fi
}

/* In its first cycle, it ignores the SYNC of another (CON-PRO-0730). */
inline lead(c, rival)
{
	if
	:: age[c] && rival -> change(c, FOREIGN_SYNC)
	:: else ->
		age[c] = (age[c] < OLD_AGE -> age[c] + 1 : age[c]);
		open_cycles[c] = (open_cycles[c] -> open_cycles[c] - 1 : 0);
		job[c] = (open_cycles[c] -> job[c] : POLLS)
	fi
}

#if defined(TABLE)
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
#elif defined(STORY)

/* The words of a story. waits.c says what each means. */
#define other ((c + 1) % N)
#define sync hear_sync(c, other);
#define invariants hear_invariants(c);
#define poll hear_job(c, POLLS);
#define scan hear_job(c, SCAN);
#define measure hear_job(c, GRACE);
#define silence wait_for_change(c);
#define cycle lead(c, 0);
#define cycles for (i : 1 .. 2 * COLLISION_CYCLES) { lead(c, 0) };
#define rival lead(c, 1);

inline wait_for_change(c)
{
	k = role[c];
	waited = 0;
	do
	:: role[c] == k -> miss_sync(c); waited++
	:: else -> break
	od
}

init
{
	byte c, waited;

	for (c : 0 .. N - 1) {
		start(c);
		STORY
		wait_for_change(c);
		printf("rank %d: role %d after %d\n", rank(c), role[c], waited)
	}
}
#else

inline crash(c)
{
	role[c] = DOWN;
	wait[c] = 0;
	age[c] = 0;
	forget_leader(c);
	left_scan[c] = 0;
	collisions[c] = 0;
	job[c] = NOTHING;
	open_cycles[c] = 0;
	delayed[c] = NOTHING;
	other_file[c] = 0;
	was_refused[c] = 0
}

inline fault(c)
{
	if
	:: d_step { crash(c) }
	:: role[c] == DOWN -> start(c)
	:: FILES && role[c] == DOWN && c == 1 -> start(c); other_file[c] = 1
	:: FILES && role[c] == DOWN && rank(c) != ABSENT -> role[c] = REFUSED; was_refused[c] = 1 /* a wrong checksum */
	:: d_step { change(c, STEP_DOWN) }
	:: d_step { change(c, STRAY_SYNCS) }
	:: part[c] = 0; part[(c + 1) % N] = 0
	:: part[c] = c + 1
	:: DELAYS && c == 0 ->
		slow = !slow;
		delayed[0] = NOTHING; delayed[1] = NOTHING; delayed[2] = NOTHING
	fi;
	/* One that is left alone in the first part is split off too. */
	if
	:: part[0] != part[1] && part[1] != part[2] && part[0] != part[2] ->
		part[0] = 1; part[1] = 2; part[2] = 3
	:: else
	fi
}

inline open_ring(c)
{
	if
	:: SCANS -> job[c] = SCAN; open_cycles[c] = SCAN_CYCLES
	:: MEASURING -> job[c] = GRACE; open_cycles[c] = GRACE_CYCLES + 2
	fi
}

/* A job cuts its concentrator off, both ways, once it has said so. REOPENING says nothing. */
#define cut_off(c) (open_cycles[c] > 1 && (job[c] == REOPENING || \
	open_cycles[c] < (job[c] == SCAN -> SCAN_CYCLES : GRACE_CYCLES + 2)))

inline send(c)
{
	deaf[c] = cut_off(c);
	before = (deaf[c] -> NOTHING : job[c]);
	sent[c] = (slow -> delayed[c] : before);
	delayed[c] = (slow -> before : NOTHING)
}

inline listen(c)
{
	heard = 0;
	for (k : 0 .. N - 1) {
		if
		:: k != c && sent[k] && part[k] == part[c] && !deaf[c] -> heard = 1; sender = k
		:: else
		fi
	}
}

inline follow(c)
{
	d_step { hear_sync(c, sender); hear_job(c, sent[sender]) };
	if
	:: sent[sender] != SCAN && !(role[c] == PASSIVE && vouched[c]) -> d_step { hear_invariants(c) }
	:: role[c] == PASSIVE && vouched[c] -> assert(other_file[c] == other_file[sender])
	:: !(role[c] == PASSIVE && vouched[c]) /* not polled in this cycle */
	fi
}

inline run_cycle(c)
{
	d_step { listen(c); skip };
	if
	:: role[c] == DOWN || role[c] == REFUSED
	:: role[c] == ACTIVE ->
		d_step { lead(c, heard) };
		/* By their phases, it may yield before its own SYNC of this cycle, or after. */
		if
		:: role[c] != ACTIVE && slow -> delayed[c] = NOTHING
		:: role[c] != ACTIVE && !slow -> sent[c] = NOTHING
		:: skip
		fi
	:: else ->
		if
		:: heard -> follow(c)
		:: else -> d_step { miss_sync(c) }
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
		sender = 0;
		for (k : 0 .. N - 1) {
			actives = actives + (part[k] == part[i] && role[k] == ACTIVE);
			sender = sender + (part[k] == part[i] && role[k] == ACTIVE && !deaf[k]);
			eligible = eligible + (part[k] == part[i] && role[k] < REFUSED)
		}
		assert(quiet < SETTLE_BOUND || actives == (eligible > 0));
		heard = heard || sender > 1
	}
	overlap = (heard && !FILES -> overlap + 1 : 0);
	assert(overlap <= OVERLAP_BOUND)
}

inline tidy()
{
	d_step {
		for (i : 0 .. N - 1) {
			sent[i] = NOTHING;
			deaf[i] = 0;
			saw_scan[i] = 0 /* each cycle's job sets it anew */
		}
		c = 0; first = 0; i = 0; k = 0; before = 0; heard = 0; sender = 0; actives = 0; eligible = 0
	}
}

active proctype ring()
{
	byte c, first;
	bit deaf[N];

	atomic { start(0); start(1); start(2) };
	do
	:: atomic {
		select(c : 0 .. N - 1);
		fault(c);
		quiet = 0;
		overlap = 0;
		tidy()
	}
	/* Opening a ring that has settled is no fault: it must stay settled. */
	:: atomic {
		select(c : 0 .. N - 1);
		if
		:: (SCANS || MEASURING) && job[c] == POLLS ->
			open_ring(c);
			quiet = (quiet < SETTLE_BOUND -> 0 : quiet)
		:: else
		fi;
		tidy()
	}
	:: atomic {
		d_step { for (c : 0 .. N - 1) { send(c) }; skip };
		if
		:: !slow && (sent[0] > 0) + (sent[1] > 0) + (sent[2] > 0) > 1 -> select(first : 0 .. N - 1)
		:: else
		fi;
		for (i : 0 .. N - 1) {
			c = (first + i) % N;
			run_cycle(c)
		}
		skip;
		d_step {
			trusted_cycles = (FILES && !other_file[1] && (role[1] == ACTIVE || role[1] == PASSIVE) ->
					  rank(1) * STARTUP_CYCLES : (trusted_cycles -> trusted_cycles - 1 : 0));
			quiet = (!FILES && quiet < SETTLE_BOUND -> quiet + 1 : quiet);
			printf("roles %d %d %d, waits %d %d %d, quiet %d\n", role[0], role[1], role[2],
			       wait[0], wait[1], wait[2], quiet);
			check();
			skip
		};
		tidy()
	}
	od
}
#endif
