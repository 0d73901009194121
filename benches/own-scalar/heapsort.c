/* Heapsort of random integers. */
#include <stdio.h>

static int reps, size, seed, check, a[100001];

static void sift(int root, int last)
{
    int value = a[root];
    for (int child = 2 * root; child <= last; child = 2 * root) {
        if (child < last && a[child] < a[child + 1])
            child++;
        if (value >= a[child])
            break;
        a[root] = a[child];
        root = child;
    }
    a[root] = value;
}

static void sort(int n)
{
    for (int i = n / 2; i >= 1; i--)
        sift(i, n);
    for (int i = n; i >= 2; i--) {
        int top = a[1];
        a[1] = a[i];
        a[i] = top;
        sift(1, i - 1);
    }
}

int main(void)
{
    if (scanf("%d %d %d", &reps, &size, &seed) != 3)
        return 1;
    for (int rep = 0; rep < reps; rep++) {
        for (int i = 1; i <= size; i++) {
            seed = seed * 1403630845 + 86421357;
            a[i] = (unsigned)seed >> 8;
        }
        sort(size);
        for (int i = 1; i <= size; i++)
            check = check * 31 + a[i];
    }
    printf("%d\n", check);
    return 0;
}
