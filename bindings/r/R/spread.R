# Runs a divisible operation with the package parallel, by the protocol of docs/distributed.md.

parts_for_a_worker <- 4

# The tables that this process holds as a worker of a cluster, by call and part.
held <- new.env(parent = emptyenv())

call_divided <- function(operation, arguments, protocol) {
  kinds <- c(operations[[operation]]$kinds, division_kinds[names(protocol)])
  own <- seq_along(operations[[operation]]$kinds)
  .Call(c_run, operation, kinds, c(arguments[own], protocol, arguments[-own]), FALSE)
}

load_tables <- function(own) lapply(own, function(x) reusable(if (is.function(x)) x() else x))

hold <- function(task, key) {
  held[[key]][[as.character(task$part)]] <- load_tables(task$own)
  NULL
}

forget <- function(key) rm(list = intersect(key, names(held)), envir = held)

# After Ctrl-C a node still owes an answer, which parallel would take for that of its next task.
discard_old_answers <- function(cluster) {
  token <- unique_key()
  answers <- parallel::clusterCall(cluster, identity, token)
  receive <- utils::getFromNamespace("recvResult", "parallel")
  for (i in seq_along(cluster)) {
    answer <- answers[[i]]
    while (!identical(answer, token)) answer <- receive(cluster[[i]])
  }
}

unique_key <- function() paste(Sys.getpid(), basename(tempfile()))

# An error is returned, as parallel would drop its class.
work <- function(task, operation, arguments, parts, request, key) {
  tryCatch(
    {
      own <- if (is.null(key)) load_tables(task$own) else held[[key]][[as.character(task$part)]]
      arguments[names(own)] <- own
      asked <- list(parts = parts, part = task$part, request = request)
      .subset2(call_divided(operation, arguments, asked), "piece")
    },
    error = identity
  )
}

is_list_of_parts <- function(value) {
  is.list(value) && !is.object(value) && length(value) > 0 && !is.atomic(value[[1]])
}

# Returns each part's own values.
shards_of <- function(operation, given, parts) {
  for (name in names(given)) {
    value <- given[[name]]
    if (!is_list_of_parts(value)) {
      abort(
        operation, ": with an executor, ", name,
        " must be a list with a table, or a function that loads one, for each part"
      )
    }
    if (is.null(parts)) parts <- length(value)
    if (!isTRUE(length(value) == parts)) {
      abort(operation, ": ", name, " has ", length(value), " parts, not ", parts)
    }
  }
  lapply(seq_len(parts), function(i) lapply(given, `[[`, i))
}

# A stream can be read only once.
reusable <- function(value) {
  if (inherits(value, c("nanoarrow_array_stream", "ArrowObject"))) {
    abort("an Arrow object cannot be sent to the workers; convert it with as.data.frame()")
  }
  if (inherits(value, "punctum_stream")) as.data.frame(value) else value
}

# Returns a function that gives the pieces of some parts, or fewer if a forked worker died.
mapper <- function(executor, shards, key) {
  force(key)
  function(pending, ...) {
    tasks <- lapply(pending, function(part) list(part = part))
    if (!is.function(executor)) {
      # Only clusterApply sends a part to the node that holds its tables.
      apply <- if (is.null(key)) parallel::clusterApplyLB else parallel::clusterApply
      return(apply(executor, tasks, work, ..., key = key))
    }
    for (i in seq_along(tasks)) tasks[[i]]$own <- shards[pending[[i]] + 1][[1]]
    executor(tasks, with_arguments(list(..., key = NULL)))
  }
}

with_arguments <- function(common) {
  force(common)
  function(task) do.call(work, c(list(task), common), quote = TRUE)
}

spread <- function(operation, arguments, progress, executor, parts, sharded = NULL) {
  if (is.null(executor)) abort(operation, ": parts does not apply without an executor")
  if (!is.function(executor) && !inherits(executor, "cluster")) {
    abort(operation, ": executor must be a cluster, or a function such as parallel::mclapply")
  }
  arguments[] <- lapply(arguments, reusable)
  workers <- if (is.function(executor)) getOption("mc.cores", 2) else length(executor)
  shards <- key <- NULL
  if (!is.null(sharded)) {
    if (is.null(arguments[[sharded[[1]]]])) abort(operation, ": ", sharded[[1]], " is required")
    shards <- shards_of(operation, Filter(Negate(is.null), arguments[sharded]), parts)
    arguments[sharded] <- list(NULL)
    parts <- length(shards)
  }
  if (is.null(parts)) parts <- parts_for_a_worker * workers
  reply <- call_divided(operation, arguments, list(parts = parts))
  if (!is.null(.subset2(reply, "seed"))) arguments$seed <- .subset2(reply, "seed")
  if (!is.function(executor)) discard_old_answers(executor)
  if (!is.null(shards) && !is.function(executor)) {
    key <- unique_key()
    on.exit(try(parallel::clusterCall(executor, forget, key), silent = TRUE))
    tasks <- Map(function(part, own) list(part = part, own = own), seq_len(parts) - 1, shards)
    parallel::clusterApply(executor, tasks, hold, key)
  }
  map <- mapper(executor, shards, key)
  with_warnings(drive(operation, arguments, parts, reply, map, workers, progress))
}

drive <- function(operation, arguments, parts, reply, map, workers, progress) {
  common <- arguments
  if (is.null(common[["threads"]])) common$threads <- 1 # the executor has the threads
  started <- Sys.time()
  fruitless <- done <- shown <- 0
  on.exit(if (shown > 0) message("\r", strrep(" ", shown), "\r", appendLF = FALSE))
  while (!is.null(pending <- .subset2(reply, "pending"))) {
    if (.subset2(reply, "saving")) pending <- utils::head(pending, workers)
    pieces <- map(
      pending,
      operation = operation, arguments = common, parts = parts, request = .subset2(reply, "request")
    )
    failures <- Filter(function(piece) inherits(piece, "error"), pieces)
    if (length(failures) > 0) stop(failures[[1]])
    pieces <- Filter(is.double, pieces)
    fruitless <- if (length(pieces) == 0) fruitless + 1 else 0
    if (fruitless == 3) {
      abort(operation, ": the workers returned nothing thrice", kind = "punctum_internal_error")
    }
    words <- unlist(c(list(.subset2(reply, "state")), pieces), use.names = FALSE)
    protocol <- list(parts = parts, pieces = if (length(words) > 0) words)
    reply <- call_divided(operation, arguments, protocol)
    done <- done + length(pieces)
    if (isTRUE(progress) && difftime(Sys.time(), started, units = "secs") >= 1) {
      shown <- nchar(line <- paste0(operation, ": step ", done))
      message("\r", line, appendLF = FALSE)
    }
  }
  reply
}
