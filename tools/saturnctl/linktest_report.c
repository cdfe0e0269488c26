// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "linktest_report.h"

#include <stdio.h>
#include <stdlib.h>

#include "json_build.h"

/* With no error in N bits, the rate is below 3 / N at 95% confidence. */
#define RULE_OF_THREE 3.0

static const char *diagnose(const struct linktest_flow *flow)
{
	if (linktest_is_clean(flow))
		return NULL;
	if (flow->echoed)
		return "the sending port hears itself: look for a loopback plug, or an adapter set to two wires";
	if (flow->foreign)
		return "something else sends on this line";
	if (!flow->received && !flow->damaged && !flow->noise_bytes && !flow->line_errors)
		return "nothing arrives: the cable is open, its pairs are not crossed, or a module does not repeat";
	if (!flow->received)
		return "only garbage arrives: A and B are swapped, or a port does not run at this rate";
	if (flow->overruns)
		return "the receiving port overruns: its host does not keep up with this rate";
	if (flow->damaged || flow->noise_bytes || flow->line_errors)
		return "bytes are damaged: check the termination, shield, ground and length of the cable";
	if (flow->repeated)
		return "frames come twice or out of order: there is a second path";
	return "whole frames are lost: look for a loose contact, or a repeater that does not keep up";
}

static struct json_object *latency_json(const struct linktest_flow *flow)
{
	struct json_object *object = json_object_new_object();

	put_number(object, "min", flow->least_ns);
	put_number(object, "median", linktest_latency_ns(flow, 50));
	put_number(object, "p99", linktest_latency_ns(flow, 99));
	put_number(object, "max", flow->most_ns);
	return object;
}

static struct json_object *flow_json(unsigned int port, const struct linktest_flow *flow)
{
	const struct {
		const char *key;
		u64 value;
	} numbers[] = {
		{ "from_port", port + 1 },
		{ "to_port", !port + 1 },
		{ "sent", flow->sent },
		{ "received", flow->received },
		{ "lost", flow->sent - flow->received },
		{ "damaged", flow->damaged },
		{ "repeated", flow->repeated },
		{ "echoed", flow->echoed },
		{ "foreign", flow->foreign },
		{ "noise_bytes", flow->noise_bytes },
		{ "line_errors", flow->line_errors },
		{ "overruns", flow->overruns },
		{ "bits", flow->bits },
	};
	struct json_object *object = json_object_new_object();
	const char *fault = diagnose(flow);

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		put_number(object, numbers[i].key, numbers[i].value);
	put_json(object, "latency_ns", flow->received ? latency_json(flow) : NULL);
	put_text(object, "fault", fault);
	return object;
}

static void print_flow(const struct linktest_setup *setup, unsigned int port,
		       const struct linktest_flow *flow)
{
	printf("%s to %s\n", setup->ports[port].path, setup->ports[!port].path);
	printf("  frames   %llu sent, %llu received, %llu lost\n", flow->sent, flow->received,
	       flow->sent - flow->received);
	if (flow->received)
		printf("  latency  min %llu us, median %llu us, 99%% %llu us, max %llu us\n",
		       flow->least_ns / NSEC_PER_USEC,
		       linktest_latency_ns(flow, 50) / NSEC_PER_USEC,
		       linktest_latency_ns(flow, 99) / NSEC_PER_USEC,
		       flow->most_ns / NSEC_PER_USEC);
	if (!diagnose(flow)) {
		printf("  errors   none in %llu bits: a rate below %.1e, at 95%% confidence\n",
		       flow->bits, RULE_OF_THREE / saturn_max(flow->bits, 1));
		return;
	}
	printf("  errors   %llu damaged, %llu repeated, %llu echoed, %llu foreign;", flow->damaged,
	       flow->repeated, flow->echoed, flow->foreign);
	printf(" %llu bytes of noise, %llu line errors, %llu overruns\n", flow->noise_bytes,
	       flow->line_errors, flow->overruns);
	printf("  fault    %s\n", diagnose(flow));
}

static void print_json(const struct linktest_setup *setup, const struct linktest *test, bool passed)
{
	struct json_object *top = json_object_new_object(), *flows = json_object_new_array();

	for (unsigned int port = 0; port < (setup->one_way ? 1 : SATURN_PORTS); port++)
		json_object_array_add(flows, flow_json(port, &test->flows[port]));
	put_flag(top, "passed", passed);
	put_number(top, "baud", setup->baud);
	put_number(top, "size", setup->size);
	put_number(top, "load_percent", setup->load_percent);
	put_json(top, "directions", flows);
	print_and_put(top);
}

int linktest_report(const struct linktest_setup *setup, const struct linktest *test, bool completed,
		    bool json)
{
	unsigned int directions = setup->one_way ? 1 : SATURN_PORTS;
	bool passed = completed;

	for (unsigned int port = 0; port < directions; port++)
		passed &= test->flows[port].sent && linktest_is_clean(&test->flows[port]);
	if (json) {
		print_json(setup, test, passed);
	} else {
		for (unsigned int port = 0; port < directions; port++)
			print_flow(setup, port, &test->flows[port]);
		printf("%s at %llu baud, with frames of %llu bytes at up to %llu%% load\n",
		       passed ? "passed" : "FAILED", setup->baud, setup->size, setup->load_percent);
	}
	return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
