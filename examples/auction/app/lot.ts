/** What is for sale, as the server reports it. */
export interface Lot {
  readonly price: number;
  readonly endsAtMillis: number;
}
