//! Names the binary formats that people try, with a way to convert each.

const MATLAB: &str = "a MATLAB .mat file; convert it with `scipy.io.mmwrite('W.mtx', scipy.io.loadmat('W.mat')['W'])`, using its variable's name";
const NPZ: &str = "a NumPy .npz archive; convert it with `scipy.io.mmwrite('W.mtx', scipy.sparse.load_npz('W.npz'))`, or `numpy.load` and `numpy.savetxt`";
const WORKBOOK: &str = "a spreadsheet (xlsx, xls or ods); save the sheet as CSV";

const SIGNATURES: [(&[u8], &str); 12] = [
    (b"MATLAB 5", MATLAB),
    (b"MATLAB 7", MATLAB),
    (
        b"\x93NUMPY",
        "a NumPy .npy array; convert it with `numpy.savetxt('W.csv', numpy.load('W.npy'), delimiter=',')`",
    ),
    (b"\xd0\xcf\x11\xe0", WORKBOOK),
    (b"\x89HDF", "an HDF5 or NetCDF file; read it with h5py or xarray, and save it as CSV"),
    (b"CDF\x01", "a NetCDF file; read it with xarray, and save it as CSV"),
    (b"CDF\x02", "a NetCDF file; read it with xarray, and save it as CSV"),
    (b"PAR1\x15", "a Parquet file; convert it with `pandas.read_parquet(FILE).to_csv('out.csv')`"),
    (b"SQLite format", "an SQLite database; export a table with `sqlite3 -csv -header`"),
    (b"BZh91AY", "compressed with bzip2; unpack it with bunzip2, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz; unpack it with unxz, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it with unzstd, or use gzip"),
];

/// What a file that begins with `head` is, unless it may be text.
pub fn recognise(head: &[u8]) -> Option<String> {
    let mentions = |name: &[u8]| memchr::memmem::find(head, name).is_some();
    let known = SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature));
    let what = match known {
        Some((_, what)) => what,
        None if head.starts_with(b"PK\x03\x04") && mentions(b".npy") => NPZ,
        None if head.starts_with(b"PK\x03\x04") => {
            let parts: [&[u8]; 4] = [b"xl/", b"[Content_Types]", b"opendocument", b"docProps/"];
            if parts.into_iter().any(mentions) {
                WORKBOOK
            } else {
                "a zip archive, xlsx or npz file; unpack it, or export it as CSV"
            }
        }
        None if head[..head.len().min(66)].contains(&0) => {
            "not a text file; export it as CSV or plain text"
        }
        None => return None,
    };
    Some(format!("this is {what}"))
}
