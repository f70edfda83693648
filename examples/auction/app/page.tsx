'use client';

import { type ReactNode, useCallback, useEffect, useState } from 'react';
import { Countdown } from './countdown';
import type { Lot } from './lot';

const RELOAD_MILLIS = 5000;

export default function Auction(): ReactNode {
  const [lot, setLot] = useState<Lot>();
  const [problem, setProblem] = useState<string>();

  const ask = useCallback(async (method: 'GET' | 'POST') => {
    const answer: Lot | { problem: string } = await fetch('/auction', { method })
      .then((response) => response.json())
      .catch(() => ({ problem: 'The server cannot be reached.' }));
    setProblem('problem' in answer ? answer.problem : undefined);
    if ('price' in answer) setLot(answer);
  }, []);

  useEffect(() => {
    void ask('GET');
    const timer = setInterval(ask, RELOAD_MILLIS, 'GET');
    return () => clearInterval(timer);
  }, [ask]);

  return (
    <main>
      <h1>A marine chronometer</h1>
      {lot && (
        <>
          <Countdown endsAtMillis={lot.endsAtMillis} />
          <p>The highest bid is €{lot.price}.</p>
          <button type="button" onClick={() => ask('POST')}>
            Bid more
          </button>
        </>
      )}
      {problem && <p role="alert">{problem}</p>}
    </main>
  );
}
