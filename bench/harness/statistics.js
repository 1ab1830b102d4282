export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export const median = (values) => quantile(values, 0.5);

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export const geometricMean = (values) => Math.exp(mean(values.map(Math.log)));

/** Divides two series round by round. */
export const ratios = (values, baseline) => values.map((value, round) => value / baseline[round]);

/** Turns several series into one: each round's geometric mean. */
export const geometricMeans = (series) => series[0].map((_, round) => geometricMean(series.map((one) => one[round])));
