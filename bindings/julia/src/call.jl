# Runs one operation, staying responsive to Ctrl-C, to other tasks and to the collector.

# No collection can start while a thread is in C, so each wait there is this short. Polling
# with `sleep` would add to every call, and depends on the thread that runs the event loop.
const WAIT_MILLISECONDS = 1

function let_others_run()
    # An interrupt in the middle of a switch of tasks would leave this one queued.
    return disable_sigint(() -> (GC.safepoint(); yield()))
end

function await(job, result, error, bar::Progress)
    while true
        status = punctum_wait(job, WAIT_MILLISECONDS, result, error)
        status == PENDING || return status
        let_others_run()
        reenable_sigint(() -> update!(bar, punctum_progress(job)...))
    end
end

"Stops a job that is still pending. It reads the inputs until then, so nothing may cut this short."
function abandon(job, result, error)
    while job[].private_data != C_NULL
        punctum_cancel(job)
        punctum_wait(job, WAIT_MILLISECONDS, result, error)
        try
            # Further interrupts are consumed: Julia forces through those that pile up.
            reenable_sigint(GC.safepoint)
        catch interrupt
            interrupt isa InterruptException || rethrow()
        end
    end
    return nothing
end

"Must run with interrupts disabled, so that none falls between the library and the clean-up."
function execute(operation::Operation, request::Request, bar::Progress)
    job, result, error = zeroed(CJob), zeroed(CResult), zeroed(CError)
    options = String(take!(request.options))
    GC.@preserve request job try
        status = punctum_start(operation.name, options, request.inputs, job, result, error)
        status == PENDING && (status = await(job, result, error, bar))
        status == OK || throw(failure(status, error))
        return Result(operation.name, operation.optional_outputs, result[])
    finally
        abandon(job, result, error)
        release(result)
        release(error)
        erase(bar)
    end
end

function perform(operation::Operation, positional, values::Vector{Any}, others, progress)
    @nospecialize
    progress isa Union{Nothing,Bool} || reject(operation.name, ": progress: must be true or false")
    request = Request(operation, Any[positional...], values, Any[others...])
    bar = Progress(operation.name, progress)::Progress
    return log_warnings(disable_sigint(() -> execute(operation, request, bar))::Result)
end

function log_warnings(result::Result)
    for warning in result.warnings
        @warn warning _module = parentmodule(@__MODULE__) _file = nothing _line = nothing
    end
    return result
end

"Exports an operation, unless that would make one of Julia's own names ambiguous."
function publish(package::Module, name::String)
    symbol = Symbol(name)
    taken = Base.isexported(Base, symbol) || Base.isexported(Core, symbol)
    taken || Core.eval(package, Expr(:export, symbol))
    return nothing
end
