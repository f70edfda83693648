'use client';

import { useCountdown, useTimeProblem } from '@suretick/react';
import { createLiteClient } from '@suretick/trusted-time-client/lite';
import type { ReactNode } from 'react';

const clock = createLiteClient({ servers: ['/ntp'] });

export function Countdown({ endsAtMillis }: { readonly endsAtMillis: number }): ReactNode {
  const secondsLeft = useCountdown(clock, endsAtMillis);
  const problem = useTimeProblem(clock);
  // The device's own clock is no fallback: it may be hours off.
  if (secondsLeft === null)
    return <p role="status">The time is not known, so there is no countdown. {problem}</p>;
  if (secondsLeft === 0) return <p role="status">The auction has ended.</p>;
  const seconds = String(secondsLeft % 60).padStart(2, '0');
  return <p role="timer">{`Ends in ${Math.floor(secondsLeft / 60)}:${seconds}`}</p>;
}
