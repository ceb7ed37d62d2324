import { type ComponentType, type ReactNode, Suspense, useEffect } from 'react';
import { Page } from '../kit/page.tsx';
import { Link, navigate, useAddress } from '../kit/router.tsx';
import { Empty, Loading } from '../kit/states.tsx';
import { useVisitor } from '../kit/visitor.ts';
import { Boundary } from './boundary.tsx';

/** By the first part of the path. Each is loaded when it is first shown, and reads the rest of the address itself. */
const sections: Readonly<Record<string, ComponentType>> = {
  '': Start,
};

function Start(): ReactNode {
  const { run, cluster, clusterProblem } = useVisitor();
  const first = run ? '/run' : cluster || clusterProblem ? '/jobs' : '/notebooks';
  useEffect(() => navigate(first, { replace: true }), [first]);
  return null;
}

export function NoSuchPage(): ReactNode {
  return (
    <Page title="Not found">
      <Empty icon="info" title="The console has no page at this address">
        <Link to="/">Go to the first page</Link>
      </Empty>
    </Page>
  );
}

export function CurrentPage(): ReactNode {
  const [name = ''] = useAddress().parts;
  const Section = (Object.hasOwn(sections, name) && sections[name]) || NoSuchPage;
  return (
    <Boundary key={name}>
      <Suspense fallback={<Loading />}>
        <Section />
      </Suspense>
    </Boundary>
  );
}
