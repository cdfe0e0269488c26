// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Why saturn.ko is not loaded, or would not load. Nothing here tries to load it. */
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "doctor.h"
#include "host/kernel_bus.h"
#include "host/kernel_netlink.h"

#define DEFAULT_LDISC 29
#define LAST_LDISC 30
#define MODULES "/lib/modules/"
#define SIGNATURE_MARK "~Module signature appended~\n"
#define REBUILD \
	"Install linux-headers-%s, then run dkms autoinstall, or make modules in the source tree"

struct module_file {
	char path[PATH_MAX];
	char release[LINE_SIZE]; /* of the kernel that it is for */
	bool installed;
	bool lacks_signature; /* of a compressed one, that is not known */
};

/* Returns false if it is no module, or is compressed. */
static bool read_module(struct module_file *module)
{
	static const char key[] = "vermagic=";
	int fd = open(module->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	const char *bytes = MAP_FAILED, *magic;
	struct stat status;

	if (fd >= 0 && fstat(fd, &status) == 0)
		bytes = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
	if (fd >= 0)
		close(fd);
	if (bytes == MAP_FAILED)
		return false;
	magic = memmem(bytes, status.st_size, key, strlen(key));
	if (magic) {
		magic += strlen(key);
		snprintf(module->release, sizeof(module->release), "%.*s",
			 (int)saturn_min(bytes + status.st_size - magic, LINE_SIZE - 1), magic);
		module->release[strcspn(module->release, " ")] = '\0';
		module->lacks_signature = !memmem(bytes, status.st_size, SIGNATURE_MARK,
						  strlen(SIGNATURE_MARK));
	}
	munmap((void *)bytes, status.st_size);
	return magic;
}

static bool find_installed(struct module_file *module, const char *release)
{
	char line[LINE_SIZE];

	if (!find_line(line, "/saturn.ko", MODULES "%s/modules.dep", release))
		return false;
	snprintf(module->path, sizeof(module->path), MODULES "%s/%.*s", release,
		 (int)strcspn(line, ":"), line);
	snprintf(module->release, sizeof(module->release), "%s", release);
	module->installed = true;
	read_module(module);
	return true;
}

/* In a source tree, make modules puts it beside the programs. */
static bool find_built(struct module_file *module)
{
	char program[PATH_MAX];

	if (!realpath("/proc/self/exe", program))
		return false;
	snprintf(module->path, sizeof(module->path), "%.*s/saturn.ko",
		 (int)(strrchr(program, '/') - program), program);
	return read_module(module);
}

static bool find_module(struct module_file *module, const char *release)
{
	bool found = find_installed(module, release) || find_built(module);
	glob_t kernels;

	if (found || glob(MODULES "*", 0, NULL, &kernels) != 0)
		return found;
	for (size_t i = kernels.gl_pathc; i && !found; i--)
		found = find_installed(module, kernels.gl_pathv[i - 1] + strlen(MODULES));
	globfree(&kernels);
	return found;
}

/* Secure Boot works through lockdown. */
static bool wants_signatures(void)
{
	char line[LINE_SIZE];

	return find_line(line, "Y", "/sys/module/module/parameters/sig_enforce") ||
	       (find_line(line, "[", "/sys/kernel/security/lockdown") && !strstr(line, "[none]"));
}

/* The log does not say which module it was. */
static bool log_shows_unknown_key(void)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char record[8192];
	bool found = false;

	while (fd >= 0 && !found) {
		ssize_t size = read(fd, record, sizeof(record) - 1);

		if (size == 0 || (size < 0 && errno != EPIPE))
			break;
		record[size > 0 ? size : 0] = '\0';
		found = strstr(record, "module with unavailable key is rejected") ||
			strstr(record, "unsigned module loading is restricted");
	}
	if (fd >= 0)
		close(fd);
	return found;
}

static void examine_signature(struct doctor *doctor, const struct module_file *module)
{
	static const char enrol[] =
		"mokutil --import /var/lib/dkms/mok.pub, and confirm that at the next boot";

	if (!wants_signatures())
		return;
	if (module->lacks_signature)
		note(doctor, VERDICT_PROBLEM, "secure-boot",
		     "Secure Boot or lockdown rejects %s, which is not signed. Let DKMS build and sign it, then enrol its key with %s",
		     module->path, enrol);
	else if (log_shows_unknown_key())
		note(doctor, VERDICT_PROBLEM, "secure-boot",
		     "Secure Boot or lockdown has rejected a module whose key it does not know, as it will %s unless that key is enrolled. Run %s",
		     module->path, enrol);
	else
		note(doctor, VERDICT_WARNING, "secure-boot",
		     "Secure Boot or lockdown admits %s only if its key is enrolled. If loading says \"Key was rejected\", run %s",
		     module->path, enrol);
}

static bool find_ldisc_owner(long number, char owner[LINE_SIZE])
{
	FILE *table = fopen("/proc/tty/ldiscs", "re");
	bool found = false;

	while (table && !found && fgets(owner, LINE_SIZE, table)) {
		char *end_of_name = strchr(owner, ' ');

		found = end_of_name && strtol(end_of_name, NULL, 10) == number;
		if (found)
			*end_of_name = '\0';
	}
	if (table)
		fclose(table);
	return found;
}

static void read_options(const char *path, long *number)
{
	FILE *file = fopen(path, "re");
	char line[LINE_SIZE], name[32];

	while (file && fgets(line, sizeof(line), file)) {
		const char *option = strstr(line, "ldisc=");

		if (option && sscanf(line, " options %31s", name) == 1 &&
		    strcmp(name, "saturn") == 0)
			*number = strtol(option + strlen("ldisc="), NULL, 0);
	}
	if (file)
		fclose(file);
}

/* The number that the loaded module took, or else the one that modprobe would give it. */
static long wanted_ldisc(void)
{
	static const char boot_option[] = "saturn.ldisc=";
	long number = DEFAULT_LDISC;
	char line[LINE_SIZE];
	glob_t files;

	if (find_line(line, "", "/sys/module/saturn/parameters/ldisc"))
		return strtol(line, NULL, 10);
	if (find_line(line, boot_option, "/proc/cmdline"))
		return strtol(strstr(line, boot_option) + strlen(boot_option), NULL, 0);
	if (glob("{/lib,/run,/etc}/modprobe.d/*.conf", GLOB_BRACE, NULL, &files) != 0)
		return number;
	for (size_t i = 0; i < files.gl_pathc; i++)
		read_options(files.gl_pathv[i], &number);
	globfree(&files);
	return number;
}

static void examine_ldisc(struct doctor *doctor, bool loaded)
{
	char owner[LINE_SIZE] = "no driver now", other[LINE_SIZE];
	long wanted = wanted_ldisc(), spare = LAST_LDISC;

	if (saturn_kernel_ldisc() >= 0)
		return;
	if (!find_ldisc_owner(wanted, other) && !loaded)
		return;
	if (find_ldisc_owner(wanted, other))
		memcpy(owner, other, sizeof(owner));
	while (spare > 1 && find_ldisc_owner(spare, other))
		spare--;
	note(doctor, VERDICT_PROBLEM, "ldisc",
	     "line discipline %ld, which saturn.ko %s, belongs to %s. Put \"options saturn ldisc=%ld\" into /etc/modprobe.d/saturn.conf, and load it again",
	     wanted, loaded ? "had" : "asks for", owner, spare);
}

static void examine_loaded(struct doctor *doctor)
{
	struct saturn_netlink netlink;
	int result = saturn_netlink_open(&netlink);

	if (!result)
		saturn_netlink_close(&netlink);
	if (result == -EPROTONOSUPPORT)
		note(doctor, VERDICT_PROBLEM, "module",
		     "the loaded saturn.ko is from another release than these programs. Stop saturnd and attach, then run rmmod saturn and load this release's");
	else
		note(doctor, VERDICT_OK, "module", "saturn.ko is loaded");
}

static void examine_file(struct doctor *doctor, const char *file, bool loaded)
{
	struct module_file module = { 0 };
	struct utsname kernel;

	uname(&kernel);
	snprintf(module.path, sizeof(module.path), "%s", file ?: "");
	if (file && !read_module(&module)) {
		note(doctor, VERDICT_PROBLEM, "module",
		     "%s cannot be read as a kernel module. Give --module an uncompressed saturn.ko",
		     file);
	} else if (!file && !find_module(&module, kernel.release)) {
		note(doctor, VERDICT_PROBLEM, "module",
		     "saturn.ko is not built for the running kernel, %s. " REBUILD
		     "; or, if you start saturnd by hand, use --link user",
		     kernel.release, kernel.release);
	} else if (strcmp(module.release, kernel.release) != 0) {
		note(doctor, VERDICT_PROBLEM, "module",
		     "%s was built for kernel %s, but %s is running. " REBUILD, module.path,
		     module.release, kernel.release, kernel.release);
	} else if (!loaded) {
		note(doctor, VERDICT_PROBLEM, "module",
		     "saturn.ko is not loaded. As root, run %s %s",
		     module.installed ? "modprobe" : "insmod",
		     module.installed ? "saturn" : module.path);
		examine_signature(doctor, &module);
	}
}

void examine_module(struct doctor *doctor, const char *file)
{
	bool loaded = access("/sys/module/saturn", F_OK) == 0;

	if (loaded)
		examine_loaded(doctor);
	if (!loaded || file)
		examine_file(doctor, file, loaded);
	examine_ldisc(doctor, loaded);
}
