// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Anyone who can open a file can lock it. So the lock is on a file that only its owner can open. */
#include "host/directory.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define LOCK_NAME "lock"
#define DIRECTORY_MODE 0755

static int lock_file(struct saturn_directory *directory)
{
	int fd = openat(directory->fd, LOCK_NAME, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	struct stat file;
	int result = 0;

	if (fd < 0)
		return -errno;
	if (flock(fd, LOCK_EX | LOCK_NB) < 0 || fstat(fd, &file) < 0)
		result = errno == EWOULDBLOCK ? -EBUSY : -errno;
	else if (!file.st_nlink)
		result = -ESTALE; /* its last holder has just removed it */
	if (result < 0)
		close(fd);
	else
		directory->lock = fd;
	return result;
}

int saturn_directory_claim(struct saturn_directory *directory, const char *path)
{
	int result;

	*directory = SATURN_NO_DIRECTORY;
	directory->created = mkdir(path, DIRECTORY_MODE) == 0;
	if (!directory->created && errno != EEXIST)
		return -errno;
	directory->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	/* Whatever the umask is: each socket's own mode says who may use it. */
	if (directory->fd < 0 || (directory->created && fchmod(directory->fd, DIRECTORY_MODE) < 0))
		return -errno;
	result = lock_file(directory);
	if (result == -ESTALE)
		result = lock_file(directory);
	/* The first release locks the directory itself. This keeps it out, where that is possible. */
	flock(directory->fd, LOCK_SH | LOCK_NB);
	return result;
}

void saturn_directory_release(struct saturn_directory *directory)
{
	if (directory->lock >= 0) {
		unlinkat(directory->fd, LOCK_NAME, 0);
		close(directory->lock);
	}
	if (directory->fd >= 0)
		close(directory->fd);
	directory->fd = directory->lock = -1;
}
