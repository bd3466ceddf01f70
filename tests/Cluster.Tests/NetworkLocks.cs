namespace ActorMcmc.Cluster.Tests;

/// <summary>Gives a process the locks of a network file system, by way of a library that replaces the C library's.</summary>
public sealed class NetworkLocks : IDisposable
{
    // With LOCKS=local, each lock moves to bytes of the file that no process without this library locks.
    const string Source = """
        #include <dlfcn.h>
        #include <errno.h>
        #include <fcntl.h>
        #include <stdarg.h>
        #include <stdlib.h>
        #include <string.h>
        #include <sys/file.h>

        static const off_t own_bytes = 1LL << 40;

        static int control(int file, int command, void *argument) {
            static auto real = (int (*)(int, int, ...))dlsym(RTLD_NEXT, "fcntl");
            if (command != F_GETLK && command != F_SETLK && command != F_SETLKW && command != F_OFD_SETLK)
                return real(file, command, argument);
            if (strcmp(getenv("LOCKS"), "none") == 0) {
                errno = ENOSYS;
                return -1;
            }
            ((struct flock *)argument)->l_start += own_bytes;
            return real(file, command, argument);
        }

        #define REPLACE(name) extern "C" int name(int file, int command, ...) { \
            va_list rest; \
            va_start(rest, command); \
            return control(file, command, va_arg(rest, void *)); \
        }
        REPLACE(fcntl)
        REPLACE(fcntl64)

        extern "C" int flock(int file, int operation) {
            struct flock range = {};
            range.l_type = operation & LOCK_UN ? F_UNLCK : operation & LOCK_EX ? F_WRLCK : F_RDLCK;
            range.l_len = 1;
            return control(file, F_OFD_SETLK, &range);
        }
        """;

    readonly string folder = Directory.CreateTempSubdirectory("actormcmc-locks-").FullName;

    public NetworkLocks()
    {
        var source = Path.Combine(folder, "locks.cpp");
        File.WriteAllText(source, Source);
        Child.Do("g++", "-shared", "-fPIC", "-o", Library, source, "-ldl");
    }

    /// <summary>The words before a command whose locks ordinary processes do not see, as under Lustre's localflock.</summary>
    public string[] Local => ["env", $"LD_PRELOAD={Library}", "LOCKS=local"];

    /// <summary>The words before a command whose locks all fail, as under Lustre's noflock.</summary>
    public string[] None => ["env", $"LD_PRELOAD={Library}", "LOCKS=none"];

    string Library => Path.Combine(folder, "locks.so");

    public void Dispose() => Directory.Delete(folder, recursive: true);
}
