/** One component of the mixture that says where a sample puts the offset: a normal distribution, counted from the sample's midpoint. */
export interface Component {
  nanos: number;
  variance: number;
  weight: number;
}

/** How well a component fits a prediction that the midpoint exceeds by `missNanos`, up to a constant factor. */
export function fitOf(component: Component, missNanos: number, variance: number): number {
  const total = variance + component.variance;
  const squaredDeviations = (missNanos + component.nanos) ** 2 / total;
  return squaredDeviations > 100 ? 0 : Math.exp(-squaredDeviations / 2) / Math.sqrt(total);
}
