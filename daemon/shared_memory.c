// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "shared_memory.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

int shared_memory_create(struct shared_memory *memory, const char *name, size_t size)
{
	int fd = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);
	void *start = MAP_FAILED;
	int error;

	if (fd < 0)
		return -errno;
	if (ftruncate(fd, size) == 0 && fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) == 0)
		start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
	if (start != MAP_FAILED) {
		*memory = (struct shared_memory){ start, size, fd };
		return 0;
	}
	error = errno;
	close(fd);
	return -error;
}

int shared_memory_seal(const struct shared_memory *memory)
{
	return fcntl(memory->fd, F_ADD_SEALS, F_SEAL_FUTURE_WRITE) < 0 ? -errno : 0;
}

void shared_memory_free(struct shared_memory *memory)
{
	if (!memory->start)
		return;
	munmap(memory->start, memory->size);
	close(memory->fd);
	memory->start = NULL;
}
