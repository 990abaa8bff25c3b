"""What the page says around the MFRFNN paper's tables."""

CITATION = "MFRFNN (Nasiri and Ebadzadeh, Neurocomputing 2022)"

METHOD = (
    "The paper's recipe has the rules, states and evaluations of its Table 2, triangular grids, least squares without "
    "a penalty, and a swarm of 20. It fits on the training and validation rows together, as the authors' code does. "
    "The paper averages twenty runs, so its p-values, all from Welch's test on the RMSE, rest on more runs than ours. "
    "It scales by the whole series; here the grid spans the training rows, widened only for Rössler and Google, whose "
    "later rows leave that range. Rules are those of the output network. The default recipe is the "
    "`experiment=mfrfnn_*` preset, with continuous states, on the same test targets.\n\n"
    "**The restart of the state.** Algorithm 3 begins the test rows in the first state, which training may hardly have "
    "visited, and so does the authors' code. The check is the same fit with the state carried on from the training "
    "rows. It is run for a sample: Lorenz y, three steps of Rössler, and the gas furnace with two sets and in its "
    "worst cell. Output weights have no penalty, so one test row that meets a rule and state which few training rows "
    "share can make up most of a run's error, and the mean over seeds then follows the worst run. The default recipe "
    "carries the state on, and on real data has a penalty."
)

_AIR = (
    "Errors are over the range of the whole series. The rows are those of the authors' files, 2400 to test after about "
    "24,000 to fit; the paper's text states another split."
)
_OVERLAPPING = "Errors are over the range of the whole series. The paper's {} samples exceed the {} rows of its file."

CAPTIONS = {
    "4": "Lorenz, one step ahead, in the series' units. The series is generated as Table 3 says; the authors' file "
    "starts from another point. SMAPE is the sum of |error| over the sum of |actual| + |forecast|, and NRMSE is the "
    "RMSE over the standard deviation. Of the p-values between the two kinds of state, only that of z is legible in "
    "our copy.",
    "6": "Rössler x, with a model for each step ahead, in the series' units.",
    "7": "The gas furnace, one step ahead, with errors over the range of the whole series. Equation 26 names the gas "
    "rate at the target's time, and the paper does not say which 290 samples it takes. The rate one row earlier, and "
    "test rows that end two before the file does, give its figures for one state, so we use those. The default recipe "
    "reads more lags.",
    "8": f"Wind speed, one step ahead. {_OVERLAPPING.format('500 training and 1000 test', 647)} Here the first 500 "
    "samples train and the rest test.",
    "9": f"Google's share price, one step ahead. {_OVERLAPPING.format('1529 training and 900 test', 1532)} Here the "
    "last 900 rows test and only earlier ones train, so the paper's recipe meets prices far above any it has seen.",
    "10": f"Air quality, five hours ahead. {_AIR} The default recipe reads a day of lags.",
    "11": "As Table 10.",
    "12": "As Table 10, ten hours ahead.",
    "13": "As Table 10, ten hours ahead.",
    "15": "The gas furnace by states and by sets on each input, with 4000 evaluations. This NRMSE is the RMSE over the "
    "range of the whole series, since the paper's figure for one state and three sets is the RMSE of its Table 17. "
    "With more states and sets, many output weights rest on a few of the 200 training samples or on none, so a run "
    "can be off by orders of magnitude. The published figures rise so evenly that they may be the best of many runs; "
    "that is a guess. The default recipe is that of Table 7.",
    "16": "With the feedback loop, and without it, which is one state. The Rössler figures are far below those of the "
    "paper's own Table 6, and probably come from a time step of 0.01 in place of the stated 0.03. The last three rows "
    "try that step, for comparison with the published figures without feedback.",
    "17": "The same on the real series, with air quality ten hours ahead. PM2.5, SO2 and CO rise above their training "
    "range in the test rows, where our grid is flat and the paper's is not.",
    "18": "SO2 ten hours ahead, by search method, each with 250 evaluations. The paper gives no settings for them: "
    "CMA-ES is the cma package's with a population of 20, and the others are niapy's with its defaults. Neither has "
    "ACOR, BBO, ICA, IWO or TLBO. Training times, being of another machine, are left out. The paper's differences "
    "are in the RMSE and hardly in the MAE, so they probably come from the few hours above the training range, where "
    "our grid is flat for every method.",
}
