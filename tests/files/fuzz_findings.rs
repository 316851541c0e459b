//! What the targets in `checks/fuzz` have found.

use serde::{Deserialize, Serialize};
use sparkle::__private::derive::{Decoder, encode};

#[test]
fn a_damaged_length_of_items_without_bytes_is_an_error() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sparkle::Record)]
    struct Marks(Vec<[u8; 0]>, Vec<()>, u8);
    for len in [0, 254, 255, 1000] {
        let (marks, mut bytes) = (Marks(vec![[]; len], vec![(); len], 7), Vec::new());
        encode(&marks, &mut bytes).unwrap();
        assert_eq!(Decoder::new(&bytes).read::<Marks>().unwrap(), marks);
    }
    let endless = [&[0xE9, 11, 255, 0, 7][..], &[0x52; 8]].concat();
    assert!(Decoder::new(&endless).read::<Marks>().is_err());
}
