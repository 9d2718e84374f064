"""The names by which the library finds a column, as far as they bear on reading it."""

TIME = (
    "t time times timestamp timestamps datetime date_time date ts event_time spike_time origin_time"
)
NODE = "node node_id neuron neuron_id unit unit_id channel symbol ticker dim dimension event_type"
SEQ = "seq sequence seq_id sequence_id trial trial_id replicate realization realisation"


def named(name: str, *roles: str) -> bool:
    return name.strip().lower().replace(" ", "_") in " ".join(roles).split()
