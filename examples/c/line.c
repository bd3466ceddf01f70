/* A straight line through noisy points, with flat priors on a, b and log sigma. Build: cc -O2 line.c -o line -lm */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    static double x[100000], y[100000], answers[32768];
    double a, b, sigma;
    int n = 0;
    FILE *data = fopen(getenv("ACTORMCMC_DATA"), "r");
    if (!data || fscanf(data, "%*s") == EOF) return 1;
    while (fscanf(data, "%lf,%lf", &x[n], &y[n]) == 2)
        if (++n == 100000) return fputs("Too many rows.\n", stderr), 1;
    while (scanf(" {\"points\": %*c") != EOF) {
        int count = 0;
        for (char next = ','; next == ',' && scanf(" [%lf,%lf,%lf]%c", &a, &b, &sigma, &next) == 4;) {
            double squares = 0;
            for (int i = 0; i < n; i++) squares += pow(y[i] - a - b * x[i], 2);
            answers[count++] = -(n + 1) * log(sigma) - squares / (2 * sigma * sigma);
        }
        for (int i = 0; i < count; i++) printf("%s%.17g", i ? ", " : "{\"log_density\": [", answers[i]);
        printf("]%c\n", getchar()); /* The answer closes as the request does. */
        fflush(stdout);
    }
}
