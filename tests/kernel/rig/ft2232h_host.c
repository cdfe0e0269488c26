// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A high-speed USB host controller, with an FT2232H in each port of its root hub.
 *
 * Data moves only at the start of a microframe, though a real controller also moves it in between.
 * What is read is reported at the end of that microframe, as by an EHCI controller's interrupt.
 */
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>
#include <linux/usb.h>
#include <linux/usb/hcd.h>

#include "ft2232h.h"

#define CHIPS_MAX 2
#define MICROFRAMES_PER_FRAME 8

static unsigned int chips = 1;
module_param(chips, uint, 0444);
MODULE_PARM_DESC(chips, "how many adapters are plugged in, 1 or 2");

/* 125 us on a clock that is as slow as USB allows, so that a cycle meets it at every phase. */
static unsigned int microframe_ns = 125062;

static int set_microframe(const char *text, const struct kernel_param *parameter)
{
	return param_set_uint_minmax(text, parameter, 125 * NSEC_PER_USEC, NSEC_PER_SEC);
}

module_param_call(microframe_ns, set_microframe, param_get_uint, &microframe_ns, 0644);
MODULE_PARM_DESC(microframe_ns, "a longer one stands for a host that serves its transfers late");

struct transfer {
	struct list_head node;
	struct urb *urb;
	int status; /* -EINPROGRESS until the chip has answered */
};

static struct {
	spinlock_t lock; /* the transfers and the chips */
	struct list_head transfers; /* oldest first */
	struct hrtimer timer;
	bool ticking;
	struct ft2232h chips[CHIPS_MAX];
	u16 port_status[CHIPS_MAX];
	u16 port_change[CHIPS_MAX];
	struct platform_device *device;
	struct usb_hcd *hcd;
} host;

static u64 microframe_at(u64 time_ns)
{
	return div_u64(time_ns, microframe_ns);
}

static void await_next_microframe(void)
{
	hrtimer_start(&host.timer, ns_to_ktime((microframe_at(ktime_get_ns()) + 1) * microframe_ns),
		      HRTIMER_MODE_ABS);
}

/* With HCD_BH, the driver's completion handler runs later, outside our lock. */
static void give_back(struct transfer *transfer)
{
	list_del(&transfer->node);
	usb_hcd_unlink_urb_from_ep(host.hcd, transfer->urb);
	usb_hcd_giveback_urb(host.hcd, transfer->urb, transfer->status);
	kfree(transfer);
}

static enum hrtimer_restart begin_microframe(struct hrtimer *timer)
{
	u64 now = microframe_at(ktime_get_ns()) * microframe_ns;
	u16 refused[CHIPS_MAX] = { 0 }; /* endpoints, which must keep their order */
	struct transfer *transfer, *next;
	unsigned long flags;

	spin_lock_irqsave(&host.lock, flags);
	list_for_each_entry_safe(transfer, next, &host.transfers, node) {
		struct urb *urb = transfer->urb;
		unsigned int port = urb->dev->portnum - 1;
		u16 endpoint = BIT(usb_pipeendpoint(urb->pipe));

		if (transfer->status != -EINPROGRESS || urb->unlinked) {
			give_back(transfer);
			continue;
		}
		if (!(refused[port] & endpoint))
			transfer->status = ft2232h_transfer(&host.chips[port], urb, now);
		if (transfer->status == -EINPROGRESS)
			refused[port] |= endpoint;
		else if (usb_pipeout(urb->pipe))
			give_back(transfer);
	}
	host.ticking = !list_empty(&host.transfers);
	if (host.ticking)
		await_next_microframe();
	spin_unlock_irqrestore(&host.lock, flags);
	return HRTIMER_NORESTART;
}

static int enqueue(struct usb_hcd *hcd, struct urb *urb, gfp_t allocation)
{
	struct transfer *transfer = kmalloc(sizeof(*transfer), allocation);
	unsigned long flags;
	int err;

	if (!transfer)
		return -ENOMEM;
	*transfer = (struct transfer){ .urb = urb, .status = -EINPROGRESS };
	spin_lock_irqsave(&host.lock, flags);
	err = usb_hcd_link_urb_to_ep(hcd, urb);
	if (err) {
		kfree(transfer);
	} else {
		list_add_tail(&transfer->node, &host.transfers);
		if (!host.ticking)
			await_next_microframe();
		host.ticking = true;
	}
	spin_unlock_irqrestore(&host.lock, flags);
	return err;
}

/* This marks @urb, and the next microframe gives it back. */
static int dequeue(struct usb_hcd *hcd, struct urb *urb, int status)
{
	unsigned long flags;
	int err;

	spin_lock_irqsave(&host.lock, flags);
	err = usb_hcd_check_unlink_urb(hcd, urb, status);
	spin_unlock_irqrestore(&host.lock, flags);
	return err;
}

static int frame_number(struct usb_hcd *hcd)
{
	return div_u64(microframe_at(ktime_get_ns()), MICROFRAMES_PER_FRAME) & GENMASK(10, 0);
}

/* Nothing is plugged in or out, so the hub has no news beyond what its driver asks for. */
static int hub_news(struct usb_hcd *hcd, char *changed_ports)
{
	return 0;
}

static int port_request(unsigned int port, u16 request, u16 feature, __le16 *reply)
{
	u16 *status = &host.port_status[port], *change = &host.port_change[port];

	if (request == GetPortStatus) {
		reply[0] = cpu_to_le16(*status);
		reply[1] = cpu_to_le16(*change);
	} else if (request == SetPortFeature && feature == USB_PORT_FEAT_POWER) {
		*status |= USB_PORT_STAT_POWER | USB_PORT_STAT_CONNECTION;
		*change |= USB_PORT_STAT_C_CONNECTION;
	} else if (request == SetPortFeature && feature == USB_PORT_FEAT_RESET) {
		*status |= USB_PORT_STAT_ENABLE | USB_PORT_STAT_HIGH_SPEED;
		*change |= USB_PORT_STAT_C_RESET;
	} else if (request == ClearPortFeature && feature == USB_PORT_FEAT_ENABLE) {
		*status &= ~USB_PORT_STAT_ENABLE;
	} else if (request == ClearPortFeature && feature >= USB_PORT_FEAT_C_CONNECTION) {
		*change &= ~BIT(feature - USB_PORT_FEAT_C_CONNECTION);
	} else {
		return -EPIPE;
	}
	return 0;
}

static int hub_request(struct usb_hcd *hcd, u16 request, u16 value, u16 index, char *reply,
		       u16 length)
{
	const struct usb_hub_descriptor descriptor = {
		.bDescLength = USB_DT_HUB_NONVAR_SIZE + 2,
		.bDescriptorType = USB_DT_HUB,
		.bNbrPorts = chips,
		.wHubCharacteristics = cpu_to_le16(HUB_CHAR_INDV_PORT_LPSM | HUB_CHAR_NO_OCPM),
	};

	switch (request) {
	case GetHubDescriptor:
		memcpy(reply, &descriptor, min_t(size_t, length, sizeof(descriptor)));
		return 0;
	case GetHubStatus:
		memset(reply, 0, length);
		return 0;
	default:
		if (index < 1 || index > chips)
			return -EPIPE;
		return port_request(index - 1, request, value, (__le16 *)reply);
	}
}

static int start(struct usb_hcd *hcd)
{
	hcd->uses_new_polling = 1;
	for (unsigned int i = 0; i < chips; i++)
		ft2232h_plug_in(&host.chips[i], 2 * FT2232H_CHANNELS * i);
	return 0;
}

static void stop(struct usb_hcd *hcd)
{
	hrtimer_cancel(&host.timer);
	for (unsigned int i = 0; i < chips; i++)
		ft2232h_unplug(&host.chips[i]);
}

static const struct hc_driver driver = {
	.description = KBUILD_MODNAME,
	.product_desc = "Modelled host controller",
	.flags = HCD_USB2 | HCD_BH,
	.start = start,
	.stop = stop,
	.urb_enqueue = enqueue,
	.urb_dequeue = dequeue,
	.get_frame_number = frame_number,
	.hub_status_data = hub_news,
	.hub_control = hub_request,
};

/* The USB core wants a driver bound to its controller, if only for the name. */
static struct platform_driver name_giver = { .driver.name = KBUILD_MODNAME };

static int __init host_init(void)
{
	int err;

	if (chips < 1 || chips > CHIPS_MAX)
		return -EINVAL;
	spin_lock_init(&host.lock);
	INIT_LIST_HEAD(&host.transfers);
	hrtimer_setup(&host.timer, begin_microframe, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	err = platform_driver_register(&name_giver);
	if (err)
		return err;
	host.device = platform_device_register_simple(KBUILD_MODNAME, PLATFORM_DEVID_NONE, NULL, 0);
	err = PTR_ERR_OR_ZERO(host.device);
	if (err)
		goto unregister_driver;
	host.hcd = usb_create_hcd(&driver, &host.device->dev, KBUILD_MODNAME);
	err = host.hcd ? usb_add_hcd(host.hcd, 0, 0) : -ENOMEM;
	if (!err)
		return 0;

	usb_put_hcd(host.hcd);
	platform_device_unregister(host.device);
unregister_driver:
	platform_driver_unregister(&name_giver);
	return err;
}

static void __exit host_exit(void)
{
	usb_remove_hcd(host.hcd);
	usb_put_hcd(host.hcd);
	platform_device_unregister(host.device);
	platform_driver_unregister(&name_giver);
}

module_init(host_init);
module_exit(host_exit);

MODULE_DESCRIPTION("FT2232H adapters for the tests of saturn");
MODULE_LICENSE("Dual MIT/GPL");
