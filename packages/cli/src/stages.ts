import type { AnyStage } from '#runtime';

/** Each package's stages, loaded when a task names them. It lives here because only this package may know them all. */
const MODULES: Readonly<Partial<Record<string, () => Promise<{ STAGES: readonly AnyStage[] }>>>> = {
  '#sources/stages': () => import('#sources/stages'),
  '#capture/stages': () => import('#capture/stages'),
  '#query/stages': () => import('#query/stages'),
  '#upkeep/stages': () => import('#upkeep/stages'),
  '#pipelines/stages': () => import('#pipelines/stages'),
};

export async function stagesOf(module: string): Promise<readonly AnyStage[]> {
  return (await MODULES[module]?.())?.STAGES ?? [];
}

export async function allStages(): Promise<AnyStage[]> {
  return (await Promise.all(Object.keys(MODULES).map(stagesOf))).flat();
}
