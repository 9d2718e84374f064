# Prints the microseconds of a small call, and the bytes per row by which a large one
# raises peak resident memory.

using Punctum

function microseconds_per_call(; batches=20, calls=1000)
    model = hawkes([0.5, 0.2]; adjacency=[0.3 0.0; 0.2 0.4], kernel=exponential(2.0))
    events = (t=collect(1.0:10.0), node=repeat([0, 1], 5))
    batch() = @elapsed for _ in 1:calls
        loglik(model, events; stop=11.0).loglik
    end
    return 1e6 * minimum(batch() for _ in 1:batches) / calls
end

function status_bytes(field)
    return 1024 * parse(Int, match(Regex("$field:\\s*(\\d+) kB"), read("/proc/self/status", String))[1])
end

function bytes_per_row(; rows=10^7)
    times = rand(rows)
    cumsum!(times, times)
    fit_hawkes((t=times[1:100_000],); decay=1)  # so that the compiler's memory is not counted
    GC.gc()
    write("/proc/self/clear_refs", "5")
    before = status_bytes("VmRSS")
    fit_hawkes((t=times,); decay=1)
    return (status_bytes("VmHWM") - before) / rows
end

println(round(microseconds_per_call(); digits=1), " ", round(bytes_per_row(); digits=3))
