use hexaproof_embed::{End, Error, Matrix, Model, Trained, Training, npy};

use crate::{ring, small, trained};

#[test]
fn an_embedding_is_read_as_it_was_written() {
    for trained in Model::ALL.map(trained) {
        assert!(Trained::from_bytes(&trained.to_bytes().unwrap()).unwrap() == trained);
    }
}

#[test]
fn an_embedding_whose_parts_disagree_is_refused() {
    type Spoil = fn(&mut Trained);
    let spoilt: [(Spoil, &str); 6] = [
        (|trained| trained.vectors.entities.values[5] = f32::NAN, "no number"),
        (|trained| _ = trained.entities.pop(), "too many or too few rows"),
        (|trained| trained.settings.dimension = 18, "wrong type or shape"),
        (|trained| trained.settings.dimension = 0, "the dimension"),
        (|trained| trained.known[3][1] = 4, "without a name"),
        (|trained| trained.known[3][2] = 70, "without a name"),
    ];
    for (spoil, cause) in spoilt {
        let mut trained = trained(Model::RotatE);
        spoil(&mut trained);
        let error = Trained::from_bytes(&trained.to_bytes().unwrap()).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_later_format_and_bare_tensors_are_told_apart() {
    let trained = trained(Model::TransE);
    let (mut bytes, version) = (trained.to_bytes().unwrap(), br#""hexaproof":"1""#);
    let at = bytes.windows(version.len()).position(|window| window == version).unwrap();
    bytes[at + version.len() - 2] = b'2';
    assert_eq!(Trained::from_bytes(&bytes).err(), Some(Error::NewerFormat("2".into())));
    assert!(matches!(Trained::from_bytes(&trained.vectors.to_safetensors().unwrap()), Err(Error::Malformed(_))));
}

#[test]
fn a_damaged_header_gives_an_error_or_something_usable() {
    let (splits, settings, mut rng) = (ring(70), small(Model::RotatE), fastrand::Rng::with_seed(1));
    let (embedding, checkpoint) =
        (trained(Model::RotatE).to_bytes().unwrap(), Training::new(&splits, settings).unwrap().checkpoint().unwrap());
    let mut refused = 0;
    for _ in 0..1000 {
        let [embedding, checkpoint] = [&embedding, &checkpoint].map(|bytes| {
            let mut bytes = bytes.clone();
            bytes[rng.usize(..600)] = rng.choice(*b"0199-\"\0\xff").unwrap();
            bytes
        });
        match Trained::from_bytes(&embedding) {
            Ok(trained) => assert_eq!(trained.vectors.scores(End::Head, 69, 3).len(), 70),
            Err(_) => refused += 1,
        }
        let mut training = Training::new(&splits, settings).unwrap();
        if training.resume(&checkpoint) == Ok(true) && !training.is_done() {
            training.epoch().unwrap();
        }
    }
    assert!(refused > 800, "{refused}");
    assert!(Trained::from_bytes(&embedding[..embedding.len() - 1]).is_err());
}

#[test]
fn an_array_has_the_bytes_that_numpy_writes() {
    let header = "{'descr': '<f4', 'fortran_order': False, 'shape': (1, 2), }";
    let expected = [b"\x93NUMPY\x01\x00v\x00", header.as_bytes(), &[b' '; 58], b"\n\0\0\x80\x3f\0\0\0\xc0"].concat();
    assert_eq!(npy(&Matrix { width: 2, values: vec![1.0, -2.0] }), expected);
}
