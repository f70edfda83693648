import type { Metadata } from 'next';
import type { ReactNode } from 'react';

export const metadata: Metadata = { title: 'Auction' };

export default function Layout({ children }: { readonly children: ReactNode }): ReactNode {
  return (
    <html lang="en">
      <body style={{ font: '1.25rem system-ui', margin: '3rem auto', maxWidth: '32rem', padding: '0 1rem' }}>
        {children}
      </body>
    </html>
  );
}
