/* Dijkstra's shortest paths on a matrix of distances. */
#include <stdbool.h>
#include <stdio.h>

enum { FAR = 1000000000 };

static int reps, size, seed, check, cost[700][700];

static void search(int from)
{
    int distance[700];
    bool done[700];
    for (int i = 0; i < size; i++) {
        distance[i] = FAR;
        done[i] = false;
    }
    distance[from] = 0;
    for (int step = 0; step < size; step++) {
        int best = FAR, via = from;
        for (int i = 0; i < size; i++)
            if (!done[i] && distance[i] < best) {
                best = distance[i];
                via = i;
            }
        done[via] = true;
        for (int i = 0; i < size; i++)
            if (cost[via][i] > 0 && distance[via] + cost[via][i] < distance[i])
                distance[i] = distance[via] + cost[via][i];
    }
    for (int i = 0; i < size; i++)
        check = check * 31 + distance[i];
}

int main(void)
{
    if (scanf("%d %d %d", &reps, &size, &seed) != 3)
        return 1;
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++) {
            seed = seed * 1403630845 + 86421357;
            cost[i][j] = (int)((unsigned)seed >> 12) % 1000;
        }
    for (int rep = 1; rep <= reps; rep++)
        search(rep % size);
    printf("%d\n", check);
    return 0;
}
