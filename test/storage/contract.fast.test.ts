import { describe } from '@jest/globals';
import { LocalStorage, MemoryStorage } from '#storage';
import { storageContract } from '../support/storage-contract';
import { workspace } from '../support/workspace';

describe('memory', () => storageContract(() => new MemoryStorage()));

describe('a disk', () => storageContract(() => new LocalStorage(workspace().dir)));
