namespace ActorMcmc.Storage;

// Times are seconds. A checksum is the CRC-32C of the bytes before it.
//
// store        One row, with the format's number.
// models       A model's files and data, by their SHA-256. A bundle's own format is 2 if it holds a set design, and else 1.
// runs         A row for each run or comparison. A local run's id is "local". The columns are those of RunRow, and these:
//                created     When it was submitted, in seconds since 1970.
//                model_hash  Null for a model that was a function or an object in a program.
//                command     The command line that repeats it.
//                options     Its SamplerOptions, as JSON.
//                earlier     The plan that --proposal-from took.
//                time_limit  The value of seconds at which it stops.
//                token       The fencing token, which taking up a run increments. A commit under an older one writes nothing.
//                commits     The number of the last commit under that token.
// checkpoints  Each run's last Checkpoint, as UTF-8 JSON. An array of numbers is the base64 of its little-endian doubles, so that
//              every bit is kept, and a table is an array of such rows.
// draws        Draws that are not in the checkpoint, as little-endian doubles.
// leases       The row "coordinator" has that node's host:port, the end of its term on the database's clock, and its view of the
//              nodes as JSON. A row "hold RUN" keeps the cluster from advancing a run that a folder has taken.
//              A row "submission RUN" has the hash of the job's model as its owner, and the full path of its folder, if any, as
//              its note in UTF-8. Until it expires, the job may still be arriving, and its model and rows are not cleared away.
//              The jobs of earlier releases have no such row, and those releases ignore it.
//
// A draw is one double for each of Plan.Names; with the group estimator, one more holds the address of the accepted set. Chains
// and draws count from 0, and draw i is that of iteration (i + 1) times the stride. Draws lie in one of three places:
// - By default in the checkpoint's Sampled.Sketch. Its Values hold draw after draw, each with all Chains, each of Width numbers.
//   Its Stride doubles as the run grows, so the size is bounded.
// - A run of orbits keeps that sketch in rows of draws, whose chain is minus the stride and whose first counts numbers. Values is
//   then empty, and Sampled.SketchNumbersApart says how many numbers there are. A new stride replaces the rows.
// - With --thin K the stride is K, and each row of draws holds one chain's consecutive draws from number first on. Where rows are
//   cut depends on timing, and means nothing. They are only added, unless a commit records that the run starts afresh.
//
// Generated values lie in rows of draws too, under the numbers of GeneratedRows in place of a chain:
// - 2^32 is the GenerationState, as UTF-8 JSON. It says which checkpoint's draws they belong to, and how they are tiled.
// - 2^32 + 1 has the statistics, a row for the columns of each tile, whose first is that of the tile.
// - 2^32 + 2 + b has the tiles of band b. A tile's first is its first column, and it holds draw after draw.
//
// StoredComparisons says how a comparison uses the same tables.

/// <summary>The tables of a store, which are the same on SQLite and PostgreSQL.</summary>
static class StoreSchema
{
    /// <param name="bytes">The database's type for a blob.</param>
    public static string Tables(string bytes) => Invariant($"""
        CREATE TABLE store (format BIGINT NOT NULL);
        INSERT INTO store VALUES ({Store.Format});
        CREATE TABLE models (hash TEXT PRIMARY KEY, bundle {bytes} NOT NULL, checksum BIGINT NOT NULL);
        CREATE TABLE runs (
            id TEXT PRIMARY KEY, created DOUBLE PRECISION NOT NULL, model_name TEXT NOT NULL, model_hash TEXT, command TEXT,
            options {bytes} NOT NULL, earlier {bytes}, time_limit DOUBLE PRECISION,
            status TEXT NOT NULL, error TEXT, iterations BIGINT NOT NULL DEFAULT 0, evaluations BIGINT NOT NULL DEFAULT 0,
            seconds DOUBLE PRECISION NOT NULL DEFAULT 0, cpu_seconds DOUBLE PRECISION NOT NULL DEFAULT 0,
            token BIGINT NOT NULL DEFAULT 0, commits BIGINT NOT NULL DEFAULT 0, attempts BIGINT NOT NULL DEFAULT 0);
        CREATE TABLE checkpoints (run TEXT PRIMARY KEY, body {bytes} NOT NULL, checksum BIGINT NOT NULL);
        CREATE TABLE draws (
            run TEXT NOT NULL, chain BIGINT NOT NULL, first BIGINT NOT NULL, numbers {bytes} NOT NULL, checksum BIGINT NOT NULL,
            PRIMARY KEY (run, chain, first));
        CREATE TABLE leases (name TEXT PRIMARY KEY, owner TEXT NOT NULL, expires DOUBLE PRECISION NOT NULL, note {bytes});
        """);
}
