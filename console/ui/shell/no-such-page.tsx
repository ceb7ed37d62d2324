import type { ReactNode } from 'react';
import { Page } from '../kit/page.tsx';
import { Link } from '../kit/router.tsx';
import { Empty } from '../kit/states.tsx';

export function NoSuchPage(): ReactNode {
  return (
    <Page title="Not found">
      <Empty icon="info" title="The console has no page at this address">
        <Link to="/">Go to the first page</Link>
      </Empty>
    </Page>
  );
}
