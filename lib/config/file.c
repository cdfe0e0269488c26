// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <libgen.h>
#include <linux/limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "config/file.h"

#define ACCESS_LIST "system.posix_acl_access"

static bool failed(struct problems *problems, const char *action)
{
	return saturn_problem(problems, 0, "cannot %s: %s", action, strerror(errno));
}

void *saturn_file_read(const char *path, size_t *length, struct problems *problems)
{
	FILE *file = fopen(path, "re");
	char *bytes;

	if (!file) {
		failed(problems, "open it");
		return NULL;
	}
	bytes = malloc(SATURN_RING_FILE_MAX + 1);
	if (bytes)
		*length = fread(bytes, 1, SATURN_RING_FILE_MAX + 1, file);
	if (!bytes || ferror(file)) {
		if (errno == EISDIR)
			saturn_problem(problems, 0, "this is a directory, not a ring file");
		else
			failed(problems, "read it");
		free(bytes);
		bytes = NULL;
	}
	fclose(file);
	return bytes;
}

/* With an access list, the mode's group bits are only its mask: alone they would grant more. */
static bool copy_access_list(const char *path, int fd)
{
	char list[XATTR_SIZE_MAX];
	ssize_t size = getxattr(path, ACCESS_LIST, list, sizeof(list));

	if (size >= 0)
		return fsetxattr(fd, ACCESS_LIST, list, size, 0) == 0;
	if (errno != ENODATA)
		return errno == ENOTSUP;
	/* The new file may have inherited one from its directory. */
	return fremovexattr(fd, ACCESS_LIST) == 0 || errno == ENODATA || errno == ENOTSUP;
}

static bool copy_permissions(const char *path, int fd, struct problems *problems)
{
	struct stat old;

	if (stat(path, &old) != 0)
		return failed(problems, "read its owner and mode");
	if (fchown(fd, old.st_uid, old.st_gid) != 0)
		return failed(problems, "keep its owner and group");
	if (!copy_access_list(path, fd) || fchmod(fd, old.st_mode & ALLPERMS) != 0)
		return failed(problems, "keep its permissions");
	return true;
}

static bool write_all(int fd, const char *bytes, size_t length, struct problems *problems)
{
	while (length) {
		ssize_t written = TEMP_FAILURE_RETRY(write(fd, bytes, length));

		if (written < 0)
			return failed(problems, "write its new content");
		bytes += written;
		length -= written;
	}
	return true;
}

static bool sync_directory(const char *directory, struct problems *problems)
{
	int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	/* EINVAL: this file system has no such thing. */
	bool synced = fd >= 0 && (fsync(fd) == 0 || errno == EINVAL);

	if (!synced)
		failed(problems, "flush its directory, so the new content may not survive a crash");
	if (fd >= 0)
		close(fd);
	return synced;
}

bool saturn_file_is_special(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && !S_ISREG(status.st_mode);
}

static bool replace(const char *path, const void *bytes, size_t length, struct problems *problems)
{
	static const char name[] = "/.saturn-XXXXXX";
	char target[PATH_MAX], temporary[PATH_MAX + sizeof(name)];
	bool done;
	int fd;

	if (!realpath(path, target))
		return failed(problems, "find it");
	memcpy(temporary, target, strlen(target) + 1);
	memcpy(strrchr(temporary, '/'), name, sizeof(name));
	fd = mkostemp(temporary, O_CLOEXEC);
	if (fd < 0)
		return failed(problems, "create a file in its directory");

	done = write_all(fd, bytes, length, problems) && copy_permissions(target, fd, problems) &&
	       (fsync(fd) == 0 || failed(problems, "write its new content")) &&
	       (rename(temporary, target) == 0 || failed(problems, "replace it"));
	close(fd);
	if (!done) {
		unlink(temporary);
		return false;
	}
	return sync_directory(dirname(target), problems);
}

/* A new file is first made empty, so that its mode and owner are the usual ones. */
static bool create_and_replace(const char *path, const void *bytes, size_t length,
			       struct problems *problems)
{
	int fd = open(path, O_RDONLY | O_CREAT | O_NONBLOCK | O_CLOEXEC, 0644);
	char target[PATH_MAX];

	if (fd < 0)
		return failed(problems, "write it");
	close(fd);
	if (replace(path, bytes, length, problems))
		return true;
	if (realpath(path, target))
		unlink(target);
	return false;
}

bool saturn_file_replace(const char *path, const void *bytes, size_t length,
			 struct problems *problems)
{
	sigset_t all, before;
	bool done;

	if (saturn_file_is_special(path))
		return saturn_problem(problems, 0, "cannot replace it: it is not a regular file");
	/* A signal must not leave the temporary file behind. */
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	if (access(path, F_OK) < 0 && errno == ENOENT)
		done = create_and_replace(path, bytes, length, problems);
	else
		done = replace(path, bytes, length, problems);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return done;
}
