"""The descriptors and terms of feature set 1. Stored models rely on them, so nothing here may change."""

from fuzzytorch.features._label import Wording, descriptor, term

DESCRIPTORS = (
    descriptor("step", "steps ahead (log)", Wording("the forecast"), "step"),
    descriptor(
        "level", "rows of history (log)", Wording("the length of the history", "shorter history", "longer history")
    ),
    descriptor("level", "share of zeros", Wording("the share of zeros", "fewer zeros", "more zeros")),
    descriptor(
        "level", "changes against the level (log)", Wording("the size of changes, for the level,", "calm", "volatile")
    ),
    descriptor(
        "level", "movement from row to row", Wording("the movement from one {row} to the next", "smooth", "choppy")
    ),
    descriptor(
        "level",
        "recent against usual movement",
        Wording("recent movement, against the usual,", "quiet lately", "lively lately"),
    ),
    descriptor(
        "level",
        "persistence of changes",
        Wording("the tendency of a change to continue", "changes reverse", "changes last"),
    ),
    descriptor(
        "level",
        "reach of changes",
        Wording("the tendency of changes to build up", "changes cancel", "changes build up"),
    ),
    descriptor("level", "wandering", Wording("the wandering of the level", "settled level", "wandering level")),
    descriptor(
        "level", "level against the usual", Wording("the present level, against the usual,", "low level", "high level")
    ),
    descriptor("level", "last change", Wording("the last change in {y}", "weak last step", "strong last step")),
    descriptor("level", "jumpiness", Wording("the part of the movement that comes in jumps", "even movement", "jumpy")),
    descriptor("trend", "latest trend", Wording("the very latest trend", "weaker just now", "firmer just now")),
    descriptor("trend", "recent trend", Wording("the recent trend", "weaker recent trend", "firmer recent trend")),
    descriptor("trend", "long trend", Wording("the long trend", "weaker long trend", "firmer long trend")),
    descriptor("trend", "steadiness", Wording("the balance of rises over falls", "leaning down", "leaning up")),
    descriptor(
        "trend", "wandering from the line", Wording("the wandering around the trend", "close to trend", "loose trend")
    ),
    descriptor(
        "trend",
        "level against the line",
        Wording("{y}, against its trend line,", "low for its trend", "high for its trend"),
    ),
    descriptor(
        "season", "strength", Wording("the strength of the {pattern}", "weaker {pattern}", "stronger {pattern}")
    ),
    descriptor(
        "season",
        "size against noise",
        Wording("the clarity of the {pattern}", "noisier {pattern}", "clearer {pattern}"),
    ),
    descriptor(
        "season",
        "place at the target",
        Wording("the {pattern} at that time", "slack time of {cycle}", "peak time of {cycle}"),
    ),
    descriptor(
        "season",
        "persistence of departures",
        Wording("the tendency of surprises to recur a {cycle} later", "passing surprises", "recurring surprises"),
    ),
    descriptor(
        "season",
        "noise at the target",
        Wording(
            "the usual scatter at that time of the {cycle}",
            "regular time of the {cycle}",
            "erratic time of the {cycle}",
        ),
    ),
    descriptor(
        "season",
        "last cycle at the target",
        Wording(
            "the last {cycle}'s {y} at that time, against the usual,",
            "low the {cycle} before",
            "high the {cycle} before",
        ),
    ),
    descriptor(
        "season",
        "steadiness of change per cycle",
        Wording("the tendency of {cycle}-on-{cycle} changes to repeat", "{cycle}s alternate", "{cycle}s drift"),
    ),
    descriptor(
        "season",
        "latest change on a cycle before",
        Wording("{y} lately, against a {cycle} earlier,", "weaker {cycle} on {cycle}", "firmer {cycle} on {cycle}"),
    ),
    descriptor(
        "season",
        "steadiness of the change of pattern",
        Wording(
            "the tendency of the latest changes in the {pattern} to repeat",
            "{pattern} swings back",
            "{pattern} shifting",
        ),
    ),
    descriptor(
        "season",
        "persistence of change per cycle",
        Wording(
            "the tendency of a gap to the {cycle} before to last",
            "brief gaps to last {cycle}",
            "lasting gaps to last {cycle}",
        ),
    ),
    descriptor(
        "season",
        "recent against usual change per cycle",
        Wording(
            "the latest difference between {cycle}s, against the usual,", "{cycle}s settling", "{cycle}s unsettled"
        ),
    ),
    descriptor(
        "season",
        "change per cycle against the shortest season's",
        Wording("the difference from one {cycle} to the next", "similar {cycle}s", "differing {cycle}s"),
    ),
    descriptor(
        "year",
        "course from here",
        Wording("last year's change from this date on", "weaker last year", "firmer last year"),
    ),
    descriptor(
        "year",
        "change of level since",
        Wording("the distance from last year's level", "near last year", "far from last year"),
    ),
    descriptor(
        "year",
        "earlier years seen",
        Wording("the number of earlier years on record", "fewer years seen", "more years seen"),
    ),
    descriptor(
        "year",
        "likeness of the last weeks",
        Wording("the likeness of recent weeks to last year's", "less like last year", "more like last year"),
    ),
    descriptor(
        "year",
        "departure on the same date",
        Wording("{y} on that date last year, against the days around it,", "low date last year", "high date last year"),
    ),
    descriptor("known", "at the target", Wording("{column}", "low {column}", "high {column}", when=""), "amount"),
    descriptor(
        "known",
        "now",
        Wording("the latest {column}", "low {column} at the start", "high {column} at the start", when=" at the start"),
        "amount",
    ),
    descriptor(
        "known",
        "against the usual",
        Wording("{column} minus its recent norm", "{column} low for the time", "{column} high for the time"),
        "departure",
    ),
    descriptor(
        "feature",
        "against its recent mean",
        Wording("{column}, against its recent mean,", "{column} lower lately", "{column} higher lately"),
    ),
)
TERMS = (
    term("level", "return to the mean of the last few rows", prior=0.3),
    term("level", "return to the mean of the recent rows", prior=0.1),
    term("level", "return to the mean of the longer past"),
    term("level", "return to the mean of the window"),
    term("level", "return to the middle of the last three rows"),
    term("level", "last change"),
    term("level", "change before the last"),
    term("level", "constant"),
    term("level", "return to the latest line"),
    term("level", "return to the recent line"),
    term("level", "return to the long line"),
    term("trend", "latest trend"),
    term("trend", "recent trend", prior=0.1),
    term("trend", "long trend", prior=0.2),
    term("trend", "mean change", prior=0.2),
    term("trend", "mean change without jumps"),
    term("trend", "mean change, where steady"),
    term("trend", "compounding of the recent trend"),
    term("trend", "growth of the seasons with the trend"),
    term("trend", "growth with the level"),
    term("trend", "constant drift"),
    term("season", "usual change from now", prior=1.0),
    term("season", "doubtful rest of the pattern"),
    term("season", "doubtful rest of the pattern, now"),
    term("season", "shift of pattern"),
    term("season", "shift of pattern, now"),
    term("season", "smoothing of the pattern"),
    term("season", "usual place"),
    term("season", "usual place, now"),
    term("season", "stretch of the last cycle"),
    term("season", "pattern in proportion to the latest rows"),
    term("season", "same place in the last cycle"),
    term("season", "middle of the last three cycles"),
    term("season", "change on a cycle before, now"),
    term("season", "change on a cycle before, lately"),
    term("season", "change on a cycle before, over the cycle"),
    term("season", "change per cycle, carried on", is_growth=True),
    term("season", "change at the target's place"),
    term("season", "change around the target's place"),
    term("season", "latest change on a cycle before, carried on", is_growth=True),
    term("season", "speeding up of the change per cycle", is_growth=True),
    term("season", "change at the target's place a cycle earlier"),
    term("year", "course from here", prior=0.1),
    term("year", "course from the weeks before"),
    term("year", "course from the weeks before, two years ago"),
    term("year", "course that both years took"),
    term("year", "growth of the course with the level"),
    term("year", "return to its level"),
    term("year", "return to the usual gap from it"),
    term("year", "event on the same date in both years", prior=0.8),
    # Great events are too rare to learn a coefficient from, and an error in it would be many scales large.
    term("year", "great event on the same date in both years", prior=1.0, fixed=True),
    term("year", "departure on the same date"),
    term("year", "event on the same date last year alone"),
    term("year", "event on the same date, moved to this weekday"),
    term("year", "event on the same date two years ago, moved to this weekday"),
    term("year", "event on the origin's date"),
    term("year", "departure on the same weekday"),
    term("year", "event on the same weekday"),
    term("known", "effect in this window", prior=1.0),
    term("known", "value at the target"),
    term("known", "value now"),
    term("known", "value over the rows before the target"),
    term("known", "value over the last rows"),
    term("known", "value over the cycle before the target"),
    term("known", "value over the last cycle"),
    term("known", "value a cycle of season {season} earlier"),
    term("known", "square at the target"),
    term("known", "square now"),
    term("known", "square over the rows before the target"),
    term("known", "square over the last rows"),
    term("known", "square over the cycle before the target"),
    term("known", "square over the last cycle"),
    term("known", "square a cycle of season {season} earlier"),
    term("feature", "against its recent mean"),
    term("feature", "last change"),
    term("feature", "change 1 rows ago"),
    term("feature", "change 2 rows ago"),
    term("feature", "change 3 rows ago"),
)
