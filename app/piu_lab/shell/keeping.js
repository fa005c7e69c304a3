// A visitor's files, kept by the tab so that it can send them again after loading anew.
//
// A small file is packed into the tab's own storage, which goes when the tab does. IndexedDB would
// outlast the tab, so it holds a large file only for the moment in which the page loads again.
import {base64} from "piu_lab/components/upload.js"

const STORED = "piu-file "
const WORTH_PACKING = 30_000_000 // bytes
const LONGEST_STORED = 1_800_000 // characters; a tab has about 5 million for everything
const STALE_MS = 60_000

/** @param {Blob} blob @param {CompressionStream | DecompressionStream} stream */
const through = (blob, stream) => new Response(blob.stream().pipeThrough(stream)).blob()

/** @param {(store: IDBObjectStore) => IDBRequest} work @returns {Promise<any>} nothing, where storage is refused */
function inDatabase(work) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("piu-handover")
    opening.onerror = opening.onblocked = reject
    opening.onupgradeneeded = () => opening.result.createObjectStore("files")
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("files", "readwrite")
      const request = work(transaction.objectStore("files"))
      transaction.oncomplete = () => resolve(request.result)
      transaction.onabort = reject
      opening.result.close()
    }
  }).catch(() => undefined)
}

export class Files {
  /** @param {boolean} storing whether the tab's storage is this page's to use */
  constructor(storing) {
    this.storing = storing
    /** @type {Map<string, File>} By Python's key for them. */
    this.known = new Map()
    /** @type {Set<string>} */
    this.held = new Set()
    // Of a tab that was closed just while it loaded again.
    setTimeout(() => inDatabase((store) => store.delete(IDBKeyRange.upperBound(Date.now() - STALE_MS))), 5000)
  }

  /** @param {File} file */
  add(file) {
    const key = `${file.size} ${[...file.name].slice(0, 200).join("")}`
    this.known.set(key, file)
    this.held.delete(key) // its content may be new
    return key
  }

  /** Store the files that the server now holds, and no others. @param {string[]} keys */
  async store(keys) {
    const fresh = keys.filter((key) => !this.held.has(key))
    this.held = new Set(keys)
    if (!this.storing) return
    try {
      const stale = Object.keys(sessionStorage).filter((name) => name.startsWith(STORED) && !keys.includes(name.slice(STORED.length)))
      for (const name of stale) sessionStorage.removeItem(name)
      for (const key of fresh) {
        const file = this.known.get(key)
        if (!file || file.size > WORTH_PACKING) continue
        sessionStorage.removeItem(STORED + key)
        const text = await base64(await through(file, new CompressionStream("gzip")))
        if (text.length <= LONGEST_STORED && this.held.has(key)) sessionStorage.setItem(STORED + key, text)
      }
    } catch {
      // Then it lasts only as long as this page does, or is handed over.
    }
  }

  /** Leave some files for the page that is about to load. @param {string[]} keys @returns {Promise<number>} their ticket */
  async handOver(keys) {
    const ticket = Date.now() + Math.random()
    const files = [...this.known].filter(([key]) => keys.includes(key))
    if (files.length) await inDatabase((store) => store.put(files, ticket))
    return files.length && ticket
  }

  /** Find the files of the page before. @param {string[]} keys @param {number | undefined} ticket */
  async recover(keys, ticket) {
    if (ticket) {
      this.known = new Map(await inDatabase((store) => store.get(ticket)))
      // The copy in the database is about to go, and a file read from it would go with it.
      for (const [key, file] of this.known) {
        await file.arrayBuffer().then((bytes) => this.known.set(key, new File([bytes], file.name)), () => this.known.delete(key))
      }
      await inDatabase((store) => store.delete(ticket))
    }
    for (const key of this.storing ? keys.filter((key) => !this.known.has(key)) : []) {
      try {
        const packed = Uint8Array.from(atob(sessionStorage[STORED + key] ?? ""), (letter) => letter.charCodeAt(0))
        const content = await through(new Blob([packed]), new DecompressionStream("gzip"))
        this.known.set(key, new File([content], key.slice(key.indexOf(" ") + 1)))
      } catch {
        // It was too large to be stored, and the page will ask for it.
      }
    }
  }
}
