import type { Product } from './product.js';
import { runStory } from './run-story.js';
import type { Story } from './story.js';

export interface Failure {
  readonly story: Story;
  readonly problem: string;
}

const kindOf = (problem: string | null): string | undefined => problem?.split(':')[0];

/** Leaves out every step that the failure does not need. */
export async function shorten(failure: Failure, product?: Product): Promise<Failure> {
  for (let index = failure.story.steps.length - 1; index >= 0; index--) {
    const story = { ...failure.story, steps: failure.story.steps.toSpliced(index, 1) };
    const { problem } = await runStory(story, product);
    if (problem && kindOf(problem) === kindOf(failure.problem)) failure = { story, problem };
  }
  return failure;
}
