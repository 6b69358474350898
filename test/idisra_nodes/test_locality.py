from message_counts import count_messages


def test_a_nodes_messages_do_not_grow_with_the_line_and_only_the_centres_do():
    (small, _), (large, _) = (count_messages(signals, 60.0) for signals in (30, 120))
    assert large.pop("ctc").mean > 3.0 * small["ctc"].mean
    for kind, load in large.items():
        assert load.mean <= 1.3 * small[kind].mean, kind
