/* Builds a binary search tree, looks keys up in it, and frees it. */
#include <stdio.h>
#include <stdlib.h>

typedef struct Node { int key, count; struct Node *left, *right; } Node;

static int reps, size, seed, check;

static int draw(int limit)
{
    seed = seed * 1403630845 + 86421357;
    return (int)((unsigned)seed >> 12) % limit;
}

static void insert(Node **tree, int key)
{
    if (!*tree) {
        *tree = malloc(sizeof **tree);
        **tree = (Node){key, 1, NULL, NULL};
    } else if (key < (*tree)->key)
        insert(&(*tree)->left, key);
    else if (key > (*tree)->key)
        insert(&(*tree)->right, key);
    else
        (*tree)->count++;
}

static int find(Node *tree, int key)
{
    while (tree && tree->key != key)
        tree = key < tree->key ? tree->left : tree->right;
    return tree ? tree->count : 0;
}

static void release(Node *tree)
{
    if (tree) {
        release(tree->left);
        release(tree->right);
        free(tree);
    }
}

int main(void)
{
    if (scanf("%d %d %d", &reps, &size, &seed) != 3)
        return 1;
    for (int rep = 0; rep < reps; rep++) {
        Node *root = NULL;
        for (int i = 0; i < size; i++)
            insert(&root, draw(size / 4));
        for (int i = 0; i < size; i++)
            check = check * 3 + find(root, draw(size / 4));
        release(root);
    }
    printf("%d\n", check);
    return 0;
}
