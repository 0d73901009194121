/* What the library's files share. Programs have no need of it. */
#ifndef __ILCG_LIBRARY_H
#define __ILCG_LIBRARY_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* A machine with 16-bit addresses gets the smallest code, and not the quickest. */
#define IS_SMALL (__SIZEOF_POINTER__ <= 2)

/* Numbers are read and printed a byte at a time, so one routine serves every width and needs no wide arithmetic.
   This is where a number of `size` parts keeps the part that has `rank` less significant ones. */
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define PLACE(rank, size) (rank)
#else
#define PLACE(rank, size) ((size) - 1 - (rank))
#endif

void __ilcg_negate(unsigned char *number, unsigned char size);

/* ---- Streams ---- */

struct __ilcg_stream {
    bool has_ended, has_failed;
};

/* Whichever file needs work done at the end sets one of these, so that other programs do not carry that work. */
typedef void (*action)(void);
extern action __ilcg_run_handlers, __ilcg_flush;

/* Writes to standard output. Gives the byte, or EOF. */
int __ilcg_put(unsigned char byte);

/* ---- Printing ---- */

enum { LEFT = 1, PLUS = 2, SPACE = 4, ALTERNATE = 8, ZEROS = 16 };

struct printer {
    /* Gives EOF if the byte could not be written. */
    int (*put)(struct printer *, unsigned char);
    void *destination;
    size_t room;
    int count;
    bool has_failed;
    /* The conversion in hand. A negative precision stands for none. */
    unsigned char flags;
    char letter;
    int width, precision;
};

/* Passes over a length modifier. Gives the size in bytes that it stands for, or 0 if there is none. */
unsigned char __ilcg_length(const char **format);
/* Passes over decimal digits, and gives their value. */
int __ilcg_count(const char **format);
void __ilcg_print_byte(struct printer *, char);
/* Prints a digit up to 15, in the case of the conversion's letter. */
void __ilcg_print_digit(struct printer *, unsigned char);
/* Prints what comes before a body of `length` bytes: padding, the sign, and 0x if `has_base`. */
void __ilcg_open_field(struct printer *, int length, char sign, bool has_base);
char __ilcg_sign(const struct printer *, bool is_negative);
void __ilcg_print_real(struct printer *, double);

/* ---- Reading ---- */

struct source {
    /* The text, unless `read` is set. That gives a stream's next byte, and uses it up if asked to. */
    const char *text;
    int (*read)(bool is_taken);
    size_t taken, limit;
    /* What `taken` was at the end of the longest valid number. */
    size_t accepted;
};

void __ilcg_open_text(struct source *, const char *);
int __ilcg_peek(struct source *);
void __ilcg_advance(struct source *);
void __ilcg_skip_space(struct source *);
/* Takes a character if it comes next. A small letter stands for its capital too. */
bool __ilcg_take(struct source *, char);
/* Takes a digit if one comes next, accepts the text so far, and gives the digit's value. Otherwise it gives -1. */
int __ilcg_take_digit(struct source *, int base);
/* Takes any sign, and tells whether it was a minus. */
bool __ilcg_take_sign(struct source *);
/* Each of these stores a number of `size` bytes, and sets errno if it is out of range. */
void __ilcg_read_integer(struct source *, int base, bool is_signed, void *result, unsigned char size);
void __ilcg_read_real(struct source *, void *result, unsigned char size);

/* ---- Exact decimal numbers ---- */

/* No double, nor any midpoint of two, has more than 768 significant digits. */
#define MOST_DIGITS 800

/* The number 0.DIGITS times 10 to the power `point`. Its first digit is not 0. */
struct decimal {
    int count, point;
    /* Whether digits other than 0 follow those that there was room for. */
    bool has_more;
    unsigned char digits[MOST_DIGITS];
};

/* Shifts left by a few bits, and adds `carry` to the last digit. */
void __ilcg_shift_in(struct decimal *, unsigned char bits, unsigned carry);
/* Multiplies by any power of 2. */
void __ilcg_scale(struct decimal *, int exponent);
/* Gives 0 for a position outside the digits. */
unsigned char __ilcg_digit(const struct decimal *, int position);
/* Whether the digits from `position` on make more than half a unit, or just half where the unit is odd. */
bool __ilcg_rounds_up(const struct decimal *, int position, unsigned char half, bool is_odd);

#endif
