# The progress bar of a long call.

const QUIET_SECONDS = 1.0
const REDRAW_SECONDS = 0.1
const BAR_WIDTH = 30

mutable struct Progress
    label::String
    started::Float64
    next_draw::Float64
    width::Int
end

function Progress(label::String, wanted::Union{Nothing,Bool})
    terminal = (stderr isa IOContext ? stderr.io : stderr) isa Base.TTY
    started = time()
    return Progress(label, started, something(wanted, terminal) ? started + QUIET_SECONDS : Inf, 0)
end

"A total of 0 is unknown."
function progress_text(done, total)
    total > 0 || return "step $done"
    share = min(done / total, 1.0)
    return "[$(rpad("#"^floor(Int, BAR_WIDTH * share), BAR_WIDTH))] $(floor(Int, 100 * share))%"
end

function update!(bar::Progress, done, total)
    moment = time()
    moment < bar.next_draw && return nothing
    line = "$(bar.label): $(progress_text(done, total)), $(floor(Int, moment - bar.started)) s"
    bar.next_draw, bar.width = moment + REDRAW_SECONDS, max(bar.width, length(line))
    return draw("\r" * rpad(line, bar.width))
end

erase(bar::Progress) = bar.width > 0 ? draw("\r" * " "^bar.width * "\r") : nothing

function draw(text::String)
    print(stderr, text)
    flush(stderr)
    return nothing
end
