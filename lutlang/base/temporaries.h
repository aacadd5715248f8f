/* The temporary files that exist just now, so that a program that is killed need leave none. */
#ifndef LUTLANG_BASE_TEMPORARIES_H
#define LUTLANG_BASE_TEMPORARIES_H

/* As open(2) of a new file for writing. `path` must last until it is forgotten. */
int temporary_create(const char *path);

/* Once it has been renamed or removed. */
void temporary_forget(const char *path);

/* Safe in a signal handler. */
void temporaries_remove(void);

#endif
